//! Debugger, tracer and profiler for the Simple Stack Machine.

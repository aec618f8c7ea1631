=== jumps take no stack, and popped operands are reclaimed
Const 30000
Label "a" Store "i" Load "i" Load "i" Not CJump "end" Jump "b"
Label "c" Sub Jump "a"
Label "b" Const 1 Jump "c"
Label "end"
---
i = 0

=== the stack grows without end
Label "again" Const 1 Jump "again"
---
runtime error: the heap is exhausted

//! What the `ssm` and `splc` commands share.

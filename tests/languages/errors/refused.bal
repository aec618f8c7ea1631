=== an unknown instruction
[ Const 1, store "x" ]
=== a name without quotes
Load x
=== a missing operand
Const, Add
=== a large integer
Const 2147483648
=== missing labels
Label "loop" Jump "lop" CJump "end"
=== a label placed twice
Label "a"
Label "a"
=== an open bracket
[ Const 1
=== text after the end
[ ] Add

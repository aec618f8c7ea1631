=== every operation --set=start=5
Load "start" Const -7 Sub Store "sub" -- no brackets, no commas
Const 65536 Const 65537 Mul Store "mul", Const (-2147483648), Const -1, Add, Store "add"
Const 1 Const 2 Lt Const 2 Const 2 Leq Add Const 2 Const 2 Eq Add Store "three"
Const 1 Const 2 Geq Const 2 Const 2 Gt Add Store "zero"
Const 2 Const 4 And Const 0 Const -3 Or Add Const 0 Not Add Const 9 Not Add Store "two words -- ok"
---
add = 2147483647
mul = 65536
start = 5
sub = 12
three = 3
two words -- ok = 3
zero = 0

=== the stack lasts across stores and jumps, and labels do not clash with variables
[ Const 0, Const 4, Store "i",
  Label "i", Load "i", Load "i", Const 1, Sub, Store "i", Load "i", CJump "i",
  Label "fold", Store "top", Load "top", Not, CJump "end", Load "top", Store "i", Jump "fold",
  Label "end", Const 8 ]
---
i = 4
top = 0

=== a load takes the value of that moment
[ Const 1, Store "x", Load "x", Const 2, Store "x", Load "x", Sub, Store "y" ]
---
x = 2
y = -1

=== a store that is jumped over
[ Const 1, CJump "on", Const 1, Store "x", Label "on", Load "x" ]
---
runtime error: `x` has no value

=== an empty stack
[ Const 1, Store "x", CJump "end", Label "end" ]
---
runtime error: the stack is empty

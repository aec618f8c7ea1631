=== reading
(print '(- 1+ -5 007 -0 a'b even? .. a.b Nil nil () é)) ; a comment (
(print '(a"x; (y)
z"b))
(print '((a . b) (c . (d . nil)) (e . 'f) ''g \))
(print . ((+ 1 . (2))))
---
(- 1+ -5 7 0 a'b even? .. a.b Nil nil nil é)
(a "x; (y)
z" b)
((a . b) (c d) (e quote f) (quote (quote g)) \)
3

=== some things evaluate to themselves, and only print prints
1 "lost"
(print (cons "" (cons true (cons nil (cons () (cons car (print 5)))))))
---
5
("" true nil nil <function> . 5)

=== integers at the ends of their range
(def show (a b) (print (cons (+ a b) (cons (- a b) (cons (* a b) (cons (/ a b) (< a b)))))))
(show 536870910 1)
(show -536870911 1)
(show -7 2)
(show 7 -2)
(print (< -536870912 536870911))
---
(536870911 536870909 536870910 536870910)
(-536870910 -536870912 -536870911 -536870911 . true)
(-5 -9 -14 -3 . true)
(5 9 -14 -3)
true

=== truth
(def test (x) (print (cons (if x 'yes 'no) (cond x 'yes))))
(test nil) (test 0) (test (- 3 3)) (test -536870912) (test "") (test 'false) (test '(())) (test test)
(print (cond))
---
(no)
(no)
(no)
(yes . yes)
(yes . yes)
(yes . yes)
(yes . yes)
(yes . yes)
nil

=== predicates
(def kind (x) (print (cons (nil? x) (atom? x))))
(kind nil) (kind 0) (kind 'a) (kind "s") (kind kind) (kind '(1))
---
(true)
(nil . true)
(nil . true)
(nil . true)
(nil . true)
(nil)

=== identity
(def make () (lambda () 1))
(def data () '(1))
(define s "s")
(print (cons (is? (make) (make)) (cons (is? make make) (cons (is? (data) (data)) (cons (is? s s) (is? s "s"))))))
(def own (x) (let ((f (lambda () x f))) (is? f (f))))
(print (cons (own 1) (cons (is? car car) (cons (is? 0 nil) (is? (+ 2 2) 4)))))
---
(nil true true true)
(true true nil . true)

=== globals are looked up at every use
(def caller () (callee))
(def callee () 1)
(print (caller))
(print ((lambda (callee) (define callee (\ () 2)) callee) 'local))
(print (caller))
(print (def inner () 3))
---
1
local
2
<function>

=== set evaluates its symbol, and never sets a local
(def f () 1)
(def assign (name value) (set name value))
(print (f))
(print (let ((f 5)) (assign (car '(f)) (lambda () 2)) f))
(print (f))
(print (((let () set) 'g) 7))
(print g)
---
1
5
2
7
7

=== let binds one after another, and adjacent lambdas see each other
(def b () 'global)
(def test (x)
  (let ((x (+ x 1)) (a (lambda () (b))) (x (* x 2))
        (b (lambda (n) (if (is? n 0) x (c n)))) (c (\ (n) (b (- n 1)))))
    (print (a))
    (b 3)))
(print (test 1))
(print (let () 1 2))
---
global
4
2

=== closures keep their variables alive
(def counter (a) (lambda (b) (let ((c (cons a b))) (lambda () (lambda (d) (cons c d))))))
(define first ((counter 1) 2))
(define second ((counter 3) 4))
(print (cons ((first) 5) ((second) 6)))
---
(((1 . 2) . 5) (3 . 4) . 6)

=== arguments go left to right, and then the function
(def f (a b) 'old)
(print ((let () (print 3) f) (print 1) (print 2)))
(print (f (def f (a b) 'new) 0))
---
1
2
3
old
new

=== too few arguments
(def digits (a b c) (+ (* a 100) (+ (* b 10) c)))
(define one (digits 1))
(define two ((one) 2))
(print (cons (two 3) (cons (two 4) (cons (one 5 6) (((digits) 7 8) 9)))))
(print one)
(def apply (f x) (f x))
(print (apply (apply - 10) 3))
---
(123 124 156 . 789)
<function>
7

=== functions that return integers, called in every way
(def fib (n) (if (< n 2) n (+ (fib (- n 1)) (fib (- n 2)))))
(def via (n) (let ((m (- 0 n))) (cond (< m 0) (fib n) true -1)))
(def maybe (n) (if n (via n) nil))
(print (cons (via 10) (cons ((let () via) 0) (cons (maybe 0) (is? (maybe 3) 2)))))
---
(55 -1 nil . true)

=== errors wait until they are reached
(def never () (car 1) (1 2) (never 1) (+ 'a 1) (/ 1 0) (set 'car 1) missing)
(print (cons (car nil) (cdr nil)))
---
(nil)

=== a global that is not set yet
(print 1)
(later (print 2))
(def later (x) x)
---
1
2
runtime error: `later` has no value

=== a global that only its own value uses
(define x (cons 1 x))
---
runtime error: `x` has no value

=== calling what is no function
('a (print 1))
---
1
runtime error: a is not a function

=== too many arguments for a function that waits
(def f (a b) a)
((f 1) 2 3)
---
runtime error: too many arguments: the function takes 1 and gets 2

=== both operands are evaluated before they are checked
(+ nil (print 1))
---
1
runtime error: arithmetic needs two integers

=== a check on one path does not count for another
(def f (c x) (if c (+ x 1) 0) (lambda () (- x 1)) (< x 1))
(f nil "text")
---
runtime error: `<` needs two integers

=== division by zero
(/ 1 (- 1 1))
---
runtime error: division by zero

=== cdr of a function
(cdr cdr)
---
runtime error: `cdr` needs a pair or nil

=== set of a reserved name
(set 'true 1)
---
runtime error: `set` needs a symbol that is not reserved

=== set of a string
(set "x" 1)
---
runtime error: `set` needs a symbol that is not reserved

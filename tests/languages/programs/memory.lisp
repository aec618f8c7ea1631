=== tail calls to known, unknown and waiting functions
(def one (n) (cond (is? n 0) 'done true (let ((m (- n 1))) m (four one 1 2 m))))
(def four (back a b n) (if a ((three back) b n) nil))
(def three (back b n) (back n))
(print (one 30000))
---
done

=== tail calls between functions that return integers
(def even (n) (if (< n 1) n (odd (- n 1))))
(def odd (n) (let () (even (- n 1))))
(print (even 30000))
---
0

=== garbage goes, and what globals and waiting functions hold stays
(def build (n) (if (is? n 0) nil (cons (lambda () n) (build (- n 1)))))
(def pick (list unused) ((car list)))
(set (car '(kept)) (pick (build 7)))
(def churn (n) (if (is? n 0) (kept 0) (let () (build 100) (churn (- n 1)))))
(print (churn 300))
---
7

=== the heap runs out
(def grow (list) (grow (cons list list)))
(print 1)
(grow nil)
---
1
runtime error: the heap is exhausted

=== the stack runs out
(def down () (car (down)))
(down)
---
fault: stack overflow: the stack has reached the heap start, address 20000

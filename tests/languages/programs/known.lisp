=== global functions, and local ones that capture and call each other
(def count (limit)
  (let ((even (lambda (n) (if (is? n limit) n (odd (step n 1)))))
        (odd (lambda (n) (even (step n 1)))))
    (even 0)))
(def step (n by) (+ n by))
(print (count TURNS))
---

=== a function that is only known when the call is made
(def step (n) 0)
(def step (n) (+ n 1))
(def count (f n) (if (is? n TURNS) n (count f (f n))))
(print (count step 0))
---

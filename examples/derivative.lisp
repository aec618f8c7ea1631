; Differentiates expressions that are built from numbers, symbols, (+ a b) and (* a b).
(def list3 (a b c) (cons a (cons b (cons c nil))))
(def left (e) (car (cdr e)))
(def right (e) (car (cdr (cdr e))))

; These two simplify as they build.
(def sum (a b)
  (cond (is? a 0) b
        (is? b 0) a
        true (list3 '+ a b)))

(def product (a b)
  (cond (is? a 0) 0
        (is? b 0) 0
        (is? a 1) b
        (is? b 1) a
        true (list3 '* a b)))

(def derive (variable e)
  (let ((d (derive variable))) ; Too few arguments: this waits for an expression.
    (cond (atom? e) (if (is? e variable) 1 0)
          (is? (car e) '+) (sum (d (left e)) (d (right e)))
          true (sum (product (d (left e)) (right e))
                    (product (left e) (d (right e)))))))

(define formula '(+ (* x x) (* 3 (* x y))))
(print formula)
(print (derive 'x formula))
(print (derive 'y (derive 'x formula)))

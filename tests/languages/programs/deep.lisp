=== through a known and through a waiting function
(def nest (n) (if (is? n 0) nil (cons (nest (- n 1)) n)))
(def depth (zero tree) (if (nil? tree) zero (- ((depth zero) (car tree)) -1)))
(print (depth 0 (nest 100000)))
---
100000

; Sorts 200 lists of 10,000 numbers by merging, which makes about 50 million pairs.
(def remainder (a b) (- a (* (/ a b) b)))

(def numbers (count x)
  (if (is? count 0) nil (cons x (numbers (- count 1) (remainder (+ (* x 75) 74) 65537)))))

(def alternate (xs)
  (cond (nil? xs) nil
        (nil? (cdr xs)) xs
        true (cons (car xs) (alternate (cdr (cdr xs))))))

(def merge (xs ys)
  (cond (nil? xs) ys
        (nil? ys) xs
        (< (car ys) (car xs)) (cons (car ys) (merge xs (cdr ys)))
        true (cons (car xs) (merge (cdr xs) ys))))

(def sort (xs)
  (if (nil? (cdr xs)) xs (merge (sort (alternate xs)) (sort (alternate (cdr xs))))))

(def digest (sum xs)
  (if (nil? xs) sum (digest (remainder (+ (* sum 31) (car xs)) 1000003) (cdr xs))))

(def rounds (left sum)
  (if (is? left 0) sum (rounds (- left 1) (digest sum (sort (numbers 10000 left))))))

(print (rounds 200 0))

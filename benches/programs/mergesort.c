// Sorts 200 lists of 10,000 numbers by merging. The nodes come from a pool that is emptied after each list.
#include <stdio.h>
#include <stdlib.h>

typedef struct Node {
    int head;
    struct Node *tail;
} Node;

static Node *pool, *next;

static Node *cons(int head, Node *tail) {
    *next = (Node){head, tail};
    return next++;
}

static Node *numbers(int count, int x) {
    return count == 0 ? NULL : cons(x, numbers(count - 1, (x * 75 + 74) % 65537));
}

static Node *alternate(Node *xs) {
    return !xs || !xs->tail ? xs : cons(xs->head, alternate(xs->tail->tail));
}

static Node *merge(Node *xs, Node *ys) {
    if (!xs || !ys) {
        return xs ? xs : ys;
    }
    return ys->head < xs->head ? cons(ys->head, merge(xs, ys->tail)) : cons(xs->head, merge(xs->tail, ys));
}

static Node *sort(Node *xs) {
    return !xs || !xs->tail ? xs : merge(sort(alternate(xs)), sort(alternate(xs->tail)));
}

int main(void) {
    pool = malloc((1 << 19) * sizeof *pool);
    int sum = 0;
    for (int left = 200; left > 0; left--) {
        next = pool;
        for (Node *xs = sort(numbers(10000, left)); xs; xs = xs->tail) {
            sum = (sum * 31 + xs->head) % 1000003;
        }
    }
    printf("%d\n", sum);
}

/* The C twin of editdistance.spl. */
#include <stdint.h>
#include <stdio.h>

static uint32_t seed = 7;

static int min(int a, int b) {
    return a < b ? a : b;
}

static void fill(int *word, int size) {
    for (int i = 0; i < size; i++) {
        seed = seed * 1664525u + 1013904223u;
        word[i] = (seed >> 20) & 3;
    }
}

static int distance(const int *a, const int *b, int size, int *above, int *row) {
    for (int j = 0; j <= size; j++) above[j] = j;
    for (int i = 1; i <= size; i++) {
        row[0] = i;
        for (int j = 1; j <= size; j++) {
            int replace = above[j - 1];
            if (a[i - 1] != b[j - 1]) replace++;
            row[j] = min(replace, min(above[j], row[j - 1]) + 1);
        }
        int *finished = row;
        row = above;
        above = finished;
    }
    return above[size];
}

int main(void) {
    int pairs;
    if (scanf("%d", &pairs) != 1) return 1;
    int a[600], b[600], above[601], row[601];
    int total = 0;
    for (; pairs > 0; pairs--) {
        int size = 400 + pairs % 200;
        fill(a, size);
        fill(b, size);
        total += distance(a, b, size, above, row);
    }
    printf("%d\n", total);
}

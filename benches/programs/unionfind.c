/* The C twin of unionfind.spl. */
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

static uint32_t seed = 11;
static int *parent;
static int *size;

static int pick(int count) {
    seed = seed * 1664525u + 1013904223u;
    return (int)(seed >> 8) % count;
}

static int find(int x) {
    if (parent[x] != x) parent[x] = find(parent[x]);
    return parent[x];
}

static bool join(int x, int y) {
    int big = find(x);
    int small = find(y);
    if (big == small) return false;
    if (size[big] < size[small]) {
        int other = big;
        big = small;
        small = other;
    }
    parent[small] = big;
    size[big] += size[small];
    return true;
}

static int pairs_to_connect(int count) {
    for (int i = 0; i < count; i++) {
        parent[i] = i;
        size[i] = 1;
    }
    int pairs = 0;
    for (int sets = count; sets > 1; pairs++) {
        int x = pick(count);
        int y = pick(count);
        if (join(x, y)) sets--;
    }
    return pairs;
}

int main(void) {
    int rounds;
    if (scanf("%d", &rounds) != 1) return 1;
    parent = calloc(50000 + rounds, sizeof(int));
    size = calloc(50000 + rounds, sizeof(int));
    int total = 0;
    for (; rounds > 0; rounds--) total += pairs_to_connect(50000 + rounds);
    printf("%d\n", total);
}

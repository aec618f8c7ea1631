/* The C twin of life.spl. */
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

enum { WIDTH = 90, HEIGHT = 70 };

static int neighbours(const int *grid, int x, int y) {
    int count = -grid[y * WIDTH + x];
    for (int dy = -1; dy <= 1; dy++) {
        int row = (y + dy + HEIGHT) % HEIGHT;
        for (int dx = -1; dx <= 1; dx++) count += grid[row * WIDTH + (x + dx + WIDTH) % WIDTH];
    }
    return count;
}

static int advance(const int *grid, int *next) {
    int population = 0;
    for (int y = 0; y < HEIGHT; y++) {
        for (int x = 0; x < WIDTH; x++) {
            int count = neighbours(grid, x, y);
            if (count == 3 || (count == 2 && grid[y * WIDTH + x] == 1)) {
                next[y * WIDTH + x] = 1;
                population++;
            } else {
                next[y * WIDTH + x] = 0;
            }
        }
    }
    return population;
}

int main(void) {
    int generations;
    if (scanf("%d", &generations) != 1) return 1;
    int *grid = calloc(WIDTH * HEIGHT, sizeof(int));
    int *next = calloc(WIDTH * HEIGHT, sizeof(int));
    uint32_t seed = 5;
    for (int i = 0; i < WIDTH * HEIGHT; i++) {
        seed = seed * 1664525u + 1013904223u;
        grid[i] = (seed >> 24) & 1;
    }
    int total = 0;
    for (; generations > 0; generations--) {
        total += advance(grid, next);
        int *old = grid;
        grid = next;
        next = old;
    }
    printf("%d\n", total);
}

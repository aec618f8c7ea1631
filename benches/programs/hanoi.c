/* The C twin of hanoi.spl. */
#include <stdint.h>
#include <stdio.h>

static int discs[3][20];
static int heights[3];
static uint32_t check = 0;

static void move(int from, int to) {
    int disc = discs[from][--heights[from]];
    discs[to][heights[to]++] = disc;
    check = check * 3 + disc + to;
}

static void move_tower(int size, int from, int to, int spare) {
    if (size > 0) {
        move_tower(size - 1, from, spare, to);
        move(from, to);
        move_tower(size - 1, spare, to, from);
    }
}

int main(void) {
    int rounds;
    if (scanf("%d", &rounds) != 1) return 1;
    for (; heights[0] < 20; heights[0]++) discs[0][heights[0]] = 20 - heights[0];
    for (int round = 0; round < rounds; round++) move_tower(20, round % 3, (round + 1) % 3, (round + 2) % 3);
    printf("%d\n", (int)check);
}

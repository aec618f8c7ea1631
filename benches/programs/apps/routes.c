/* The C twin of routes.spl. A road links to the next one from its junction, and an estimate is given the goal. */
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

enum { SIDE = 100, JUNCTIONS = SIDE * SIDE, UNREACHED = 1000000000 };

typedef struct {
    int *priorities, *items;
    int size, capacity;
} Queue;

typedef struct Road {
    int from, to, minutes;
    struct Road *next;
} Road;

static uint32_t seed = 99;
static Road *roads[JUNCTIONS];
static int arrival[JUNCTIONS];
static Road *came_by[JUNCTIONS];
static bool settled[JUNCTIONS];
static int visits = 0;

static int random_below(int bound) {
    seed = seed * 1664525u + 1013904223u;
    return (int)(seed >> 8) % bound;
}

static void place(Queue *queue, int i, int priority, int item) {
    queue->priorities[i] = priority;
    queue->items[i] = item;
}

static void push(Queue *queue, int priority, int item) {
    if (queue->size == queue->capacity) {
        queue->capacity *= 2;
        queue->priorities = realloc(queue->priorities, queue->capacity * sizeof(int));
        queue->items = realloc(queue->items, queue->capacity * sizeof(int));
    }
    int i = queue->size++;
    while (i > 0 && queue->priorities[(i - 1) / 2] > priority) {
        int parent = (i - 1) / 2;
        place(queue, i, queue->priorities[parent], queue->items[parent]);
        i = parent;
    }
    place(queue, i, priority, item);
}

static int lower_child(const Queue *queue, int i) {
    int left = 2 * i + 1;
    if (left + 1 < queue->size && queue->priorities[left + 1] < queue->priorities[left]) return left + 1;
    return left;
}

static int pop(Queue *queue) {
    int first = queue->items[0];
    int priority = queue->priorities[--queue->size];
    int i = 0;
    int child = lower_child(queue, i);
    while (child < queue->size && queue->priorities[child] < priority) {
        place(queue, i, queue->priorities[child], queue->items[child]);
        i = child;
        child = lower_child(queue, i);
    }
    place(queue, i, priority, queue->items[queue->size]);
    return first;
}

static int blocks_between(int a, int b) {
    return abs(a % SIDE - b % SIDE) + abs(a / SIDE - b / SIDE);
}

static void add_road(int from, int to, int minutes) {
    Road *road = malloc(sizeof *road);
    *road = (Road){from, to, minutes, roads[from]};
    roads[from] = road;
}

static void connect_both(int a, int b, int minutes) {
    add_road(a, b, minutes);
    add_road(b, a, minutes);
}

static void build_map(void) {
    for (int junction = 0; junction < JUNCTIONS; junction++) {
        if (junction % SIDE > 0) connect_both(junction, junction - 1, 5 + random_below(10));
        if (junction >= SIDE) connect_both(junction, junction - SIDE, 5 + random_below(10));
        if (junction > 0 && random_below(100) == 0) {
            int other = random_below(junction);
            connect_both(junction, other, 4 * blocks_between(junction, other));
        }
    }
}

static int no_estimate(int junction, int goal) {
    (void)junction;
    (void)goal;
    return 0;
}

static int by_motorway(int junction, int goal) {
    return 4 * blocks_between(junction, goal);
}

static int search(int start, int goal, int (*estimate)(int, int)) {
    for (int i = 0; i < JUNCTIONS; i++) {
        arrival[i] = UNREACHED;
        settled[i] = false;
    }
    Queue queue = {malloc(16 * sizeof(int)), malloc(16 * sizeof(int)), 0, 16};
    arrival[start] = 0;
    push(&queue, estimate(start, goal), start);
    while (!settled[goal]) {
        int here = pop(&queue);
        if (settled[here]) continue;
        settled[here] = true;
        visits++;
        for (Road *road = roads[here]; road; road = road->next) {
            int time = arrival[here] + road->minutes;
            if (time < arrival[road->to]) {
                arrival[road->to] = time;
                came_by[road->to] = road;
                push(&queue, time + estimate(road->to, goal), road->to);
            }
        }
    }
    free(queue.priorities);
    free(queue.items);
    return arrival[goal];
}

static int jam(int start, int goal) {
    int count = 0;
    for (; goal != start; goal = came_by[goal]->from) {
        came_by[goal]->minutes++;
        count++;
    }
    return count;
}

int main(void) {
    int trips;
    if (scanf("%d", &trips) != 1) return 1;
    build_map();
    int by_dijkstra = 0, by_a_star = 0, jammed = 0;
    for (; trips > 0; trips--) {
        int start = random_below(JUNCTIONS);
        int goal = random_below(JUNCTIONS);
        by_dijkstra += search(start, goal, no_estimate);
        by_a_star += search(start, goal, by_motorway);
        jammed += jam(start, goal);
    }
    printf("(%d,%d)\n%d\n%d\n", by_dijkstra, by_a_star, visits, jammed);
}

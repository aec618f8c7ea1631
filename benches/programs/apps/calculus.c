/* The C twin of calculus.spl. Values are unsigned, so that they wrap. */
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

typedef struct Node {
    char kind;
    uint32_t value;
    struct Node *left, *right;
} Node;

typedef struct {
    const char *next;
} Parser;

static uint32_t seed = 2024;

static int random_below(int bound) {
    seed = seed * 1664525u + 1013904223u;
    return (int)(seed >> 8) % bound;
}

static Node *new_node(char kind, uint32_t value, Node *left, Node *right) {
    Node *node = malloc(sizeof *node);
    *node = (Node){kind, value, left, right};
    return node;
}

static void delete_node(Node *node) {
    if (!node) return;
    delete_node(node->left);
    delete_node(node->right);
    free(node);
}

static bool is(const Node *node, uint32_t number) {
    return node->kind == '#' && node->value == number;
}

static uint32_t apply(char operator, uint32_t a, uint32_t b) {
    if (operator == '+') return a + b;
    if (operator == '-') return a - b;
    return a * b;
}

static uint32_t evaluate(const Node *node, uint32_t x) {
    if (node->kind == '#') return node->value;
    if (node->kind == 'x') return x;
    return apply(node->kind, evaluate(node->left, x), evaluate(node->right, x));
}

static Node *number(uint32_t value) {
    return new_node('#', value, NULL, NULL);
}

static Node *clone_node(const Node *node) {
    return node ? new_node(node->kind, node->value, clone_node(node->left), clone_node(node->right)) : NULL;
}

static int size(const Node *node) {
    return node ? 1 + size(node->left) + size(node->right) : 0;
}

static Node *combine(char operator, Node *left, Node *right) {
    if (left->kind == '#' && right->kind == '#') {
        left->value = apply(operator, left->value, right->value);
        delete_node(right);
        return left;
    }
    bool product = operator == '*';
    if ((product && (is(left, 0) || is(right, 1))) || (!product && is(right, 0))) {
        delete_node(right);
        return left;
    }
    if ((product && (is(right, 0) || is(left, 1))) || (operator == '+' && is(left, 0))) {
        delete_node(left);
        return right;
    }
    return new_node(operator, 0, left, right);
}

static Node *derive(const Node *node) {
    if (node->kind == '#') return number(0);
    if (node->kind == 'x') return number(1);
    Node *left = derive(node->left);
    Node *right = derive(node->right);
    if (node->kind == '*') {
        left = combine('*', left, clone_node(node->right));
        right = combine('*', clone_node(node->left), right);
        return combine('+', left, right);
    }
    return combine(node->kind, left, right);
}

static Node *parse_sum(Parser *parser);

static Node *parse_atom(Parser *parser) {
    char first = *parser->next++;
    if (first == 'x') return new_node('x', 0, NULL, NULL);
    if (first == '(') {
        Node *inner = parse_sum(parser);
        parser->next++;
        return inner;
    }
    int value = first - '0';
    while (*parser->next >= '0' && *parser->next <= '9') value = 10 * value + *parser->next++ - '0';
    return number(value);
}

static Node *parse_product(Parser *parser) {
    Node *tree = parse_atom(parser);
    while (*parser->next == '*') {
        parser->next++;
        tree = new_node('*', 0, tree, parse_atom(parser));
    }
    return tree;
}

static Node *parse_sum(Parser *parser) {
    Node *tree = parse_product(parser);
    while (*parser->next == '+' || *parser->next == '-') {
        char operator = *parser->next++;
        tree = new_node(operator, 0, tree, parse_product(parser));
    }
    return tree;
}

static char *write_formula(char *at, int depth) {
    if (depth == 0 || random_below(8) == 0) {
        if (random_below(2) == 0) {
            *at++ = 'x';
        } else {
            for (int digits = 1 + random_below(2); digits > 0; digits--) *at++ = '0' + random_below(10);
        }
        return at;
    }
    bool bracketed = random_below(2) == 0;
    if (bracketed) *at++ = '(';
    at = write_formula(at, depth - 1);
    int choice = random_below(4);
    *at++ = choice == 0 ? '+' : choice == 1 ? '-' : '*';
    at = write_formula(at, depth - 1);
    if (bracketed) *at++ = ')';
    return at;
}

int main(void) {
    int formulas;
    if (scanf("%d", &formulas) != 1) return 1;
    char text[1000];
    uint32_t nodes = 0, values = 0, slopes = 0;
    for (; formulas > 0; formulas--) {
        *write_formula(text, 7) = '\0';
        Parser parser = {text};
        Node *formula = parse_sum(&parser);
        Node *derivative = derive(formula);
        nodes += size(derivative);
        for (int x = -4; x <= 4; x++) {
            values = values * 31 + evaluate(formula, x);
            slopes = slopes * 31 + evaluate(derivative, x);
        }
        delete_node(formula);
        delete_node(derivative);
    }
    printf("%d\n%d\n%d\n", (int)nodes, (int)values, (int)slopes);
}

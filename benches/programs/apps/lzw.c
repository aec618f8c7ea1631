/* The C twin of lzw.spl. Text and compressed data are arrays of bytes. */
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

enum { TEXT_SIZE = 50000, ALPHABET = 128, MAX_CODES = 4096 };

typedef struct {
    uint8_t *bytes;
    int position, pending, pending_bits;
} Stream;

typedef struct {
    int first_child[MAX_CODES], sibling[MAX_CODES];
    uint8_t letter[MAX_CODES];
    int count;
} Trie;

static uint32_t seed = 31;

static int random_below(int bound) {
    seed = seed * 1664525u + 1013904223u;
    return (int)(seed >> 8) % bound;
}

static void write_code(Stream *stream, int code, int width) {
    stream->pending |= code << stream->pending_bits;
    stream->pending_bits += width;
    while (stream->pending_bits >= 8) {
        stream->bytes[stream->position++] = stream->pending & 255;
        stream->pending >>= 8;
        stream->pending_bits -= 8;
    }
}

static int rewind_stream(Stream *stream) {
    write_code(stream, 0, 7);
    int written = stream->position;
    stream->position = stream->pending = stream->pending_bits = 0;
    return written;
}

static int read_code(Stream *stream, int width) {
    while (stream->pending_bits < width) {
        stream->pending |= stream->bytes[stream->position++] << stream->pending_bits;
        stream->pending_bits += 8;
    }
    int code = stream->pending & ((1 << width) - 1);
    stream->pending >>= width;
    stream->pending_bits -= width;
    return code;
}

static int child(const Trie *trie, int code, int letter) {
    int node = trie->first_child[code];
    while (node != 0 && trie->letter[node] != letter) node = trie->sibling[node];
    return node;
}

static void add(Trie *trie, int code, int letter) {
    if (trie->count < MAX_CODES) {
        trie->letter[trie->count] = letter;
        trie->sibling[trie->count] = trie->first_child[code];
        trie->first_child[code] = trie->count++;
    }
}

static int width_for(int codes) {
    int width = 8;
    while ((1 << width) < codes) width++;
    return width;
}

static void compress(const uint8_t *text, Stream *stream) {
    Trie trie = {.count = ALPHABET};
    int code = text[0];
    for (int i = 1; i < TEXT_SIZE; i++) {
        int longer = child(&trie, code, text[i]);
        if (longer != 0) {
            code = longer;
        } else {
            write_code(stream, code, width_for(trie.count));
            add(&trie, code, text[i]);
            code = text[i];
        }
    }
    write_code(stream, code, width_for(trie.count));
}

static int spell(int code, const int *prefix, const uint8_t *last, uint8_t *text, int at) {
    if (code < ALPHABET) {
        text[at] = code;
        return at + 1;
    }
    at = spell(prefix[code], prefix, last, text, at);
    text[at] = last[code];
    return at + 1;
}

static void expand(Stream *stream, uint8_t *text) {
    int prefix[MAX_CODES] = {0};
    uint8_t last[MAX_CODES] = {0};
    int count = ALPHABET;
    bool incomplete = false;
    for (int at = 0; at < TEXT_SIZE;) {
        int code = read_code(stream, width_for(count));
        int start = at;
        at = spell(code, prefix, last, text, at);
        if (incomplete) {
            last[count - 1] = text[start];
            if (code == count - 1) text[at - 1] = text[start];
        }
        incomplete = count < MAX_CODES;
        if (incomplete) prefix[count++] = code;
    }
}

static void generate(uint8_t *text) {
    for (int at = 0; at < TEXT_SIZE;) {
        int word = random_below(1 + random_below(400));
        for (int letters = 2 + word % 7; letters > 0 && at < TEXT_SIZE - 1; letters--) {
            word = (word * 73 + 19) % 1009;
            text[at++] = 'a' + word % 26;
        }
        text[at++] = ' ';
    }
}

int main(void) {
    int texts;
    if (scanf("%d", &texts) != 1) return 1;
    static uint8_t text[TEXT_SIZE], copy[TEXT_SIZE];
    int compressed = 0, matching = 0;
    uint32_t check = 0;
    for (; texts > 0; texts--) {
        generate(text);
        Stream stream = {.bytes = malloc(2 * TEXT_SIZE)};
        compress(text, &stream);
        compressed += rewind_stream(&stream);
        expand(&stream, copy);
        for (int i = 0; i < TEXT_SIZE; i++) {
            if (copy[i] == text[i]) matching++;
            check = check * 31 + copy[i];
        }
        free(stream.bytes);
    }
    printf("%d\n%d\n%d\n", compressed, matching, (int)check);
}

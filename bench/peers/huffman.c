// Times zstd's Huffman coder as BenchmarkHuffman times harc's: each file in blocks
// of up to 128 KiB, tables included, and a block that does not shrink is copied.
// Reads paths that end in NUL, and prints MB/s for encoding and for decoding.
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

// libzstd.a 1.5.4 has these, but its headers do not.
size_t HUF_compress4X_repeat(void *dst, size_t room, const void *src, size_t size, unsigned maxSymbol, unsigned maxBits,
                             void *scratch, size_t scratchSize, size_t *codes, int *reuse, int flags);
size_t HUF_decompress4X_hufOnly_wksp(unsigned *table, void *dst, size_t size, const void *src, size_t stored,
                                     void *scratch, size_t scratchSize, int flags);

enum { block_size = 128 << 10, max_bits = 11, table_bits = 12, use_bmi2 = 1, passes = 3 };

struct block {
    struct block *next;
    char *plain, *coded;
    size_t size, stored;
};

static char output[block_size];
static size_t scratch[4096];

static void encode(struct block *b) {
    size_t codes[258];
    int reuse = 0;
    b->stored = HUF_compress4X_repeat(output, block_size, b->plain, b->size, 255, max_bits, scratch, sizeof scratch, codes, &reuse, use_bmi2);
    if (b->stored <= 1 || b->stored >= b->size) memcpy(output, b->plain, b->stored = b->size);
}

static void decode(struct block *b) {
    static unsigned table[1 + (1 << table_bits)];
    table[0] = table_bits | table_bits << 24;
    if (b->stored == b->size) memcpy(output, b->coded, b->size);
    else HUF_decompress4X_hufOnly_wksp(table, output, b->size, b->coded, b->stored, scratch, sizeof scratch, use_bmi2);
}

static double rate(void (*code)(struct block *), struct block *first) {
    struct timespec from, to;
    double bytes = 0;
    clock_gettime(CLOCK_MONOTONIC, &from);
    for (int pass = 0; pass < passes; pass++)
        for (struct block *b = first; b; bytes += b->size, b = b->next) code(b);
    clock_gettime(CLOCK_MONOTONIC, &to);
    return bytes / ((to.tv_sec - from.tv_sec) * 1e6 + (to.tv_nsec - from.tv_nsec) / 1e3);
}

static void *kept(const void *data, size_t size) {
    void *copy = malloc(size);
    if (!copy) abort();
    return memcpy(copy, data, size);
}

int main(void) {
    struct block *first = NULL, **last = &first;
    char *path = NULL;
    for (size_t room = 0, size; getdelim(&path, &room, 0, stdin) > 0;) {
        FILE *file = fopen(path, "rb");
        if (!file) return perror(path), 1;
        while ((size = fread(output, 1, block_size, file)) > 0) {
            struct block b = {.plain = kept(output, size), .size = size};
            encode(&b);
            b.coded = kept(output, b.stored);
            decode(&b);
            if (memcmp(output, b.plain, size)) return fprintf(stderr, "%s did not come back\n", path), 1;
            *last = kept(&b, sizeof b);
            last = &(*last)->next;
        }
        fclose(file);
    }
    double encoding = rate(encode, first);
    printf("%f %f\n", encoding, rate(decode, first));
}

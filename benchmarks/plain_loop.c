/* The yardstick for logic simulation: one pass over the flat gate array for each 512 words. */
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

enum { LIMBS = 8, INVERT_OUTPUT = 1, INVERT_INPUTS = 2, PARITY = 4 };

static uint32_t *take(FILE *file, size_t count) {
    uint32_t *items = malloc(4 * count);
    if (!items || fread(items, 4, count, file) != count) exit(1);
    return items;
}

int main(int count, char **arguments) {
    FILE *file = count == 3 ? fopen(arguments[1], "rb") : NULL;
    if (!file) return 2;
    uint32_t *head = take(file, 3), inputs = head[0], size = head[1];
    uint32_t *kind = take(file, size), *start = take(file, size + 1), *fanin = take(file, head[2]);
    uint64_t (*values)[LIMBS] = aligned_alloc(64, sizeof *values * size), state = 1, digest = 0;
    for (long block = atol(arguments[2]); block > 0; block--) {
        for (uint32_t net = 0; net < inputs; net++) {
            state = state * 6364136223846793005u + 1;
            for (int k = 0; k < LIMBS; k++) values[net][k] = state + k;
        }
        for (uint32_t gate = inputs; gate < size; gate++) {
            uint64_t value[LIMBS], in = kind[gate] & INVERT_INPUTS ? ~0ul : 0;
            uint64_t out = kind[gate] & INVERT_OUTPUT ? ~0ul : 0;
            for (int k = 0; k < LIMBS; k++) value[k] = kind[gate] & PARITY ? 0 : ~0ul;
            for (uint32_t pin = start[gate]; pin < start[gate + 1]; pin++) {
                if (kind[gate] & PARITY)
                    for (int k = 0; k < LIMBS; k++) value[k] ^= values[fanin[pin]][k];
                else
                    for (int k = 0; k < LIMBS; k++) value[k] &= values[fanin[pin]][k] ^ in;
            }
            for (int k = 0; k < LIMBS; k++) values[gate][k] = value[k] ^ out;
        }
        for (int k = 0; k < LIMBS; k++) digest += values[size - 1][k];
    }
    printf("%lu\n", digest);
    return 0;
}

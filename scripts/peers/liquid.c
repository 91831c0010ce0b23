// Times liquid-dsp's frame modem on uncoded QPSK at 2 samples a symbol, with
// 1024-byte payloads. Prints the receiver's and the transmitter's MS/s for each
// CPU second. Build: cc -O2 liquid.c -lliquid -lm
#include <complex.h>
#include <liquid/liquid.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

enum { PAYLOAD = 1024, FRAMES = 32, SILENCE = 48 };

static double cpu_seconds(void) { return (double)clock() / CLOCKS_PER_SEC; }

static int count_frame(unsigned char *header, int header_valid, unsigned char *payload, unsigned size,
                       int payload_valid, framesyncstats_s stats, void *count) {
    *(long *)count += payload_valid;
    return 0;
}

int main(void) {
    flexframegenprops_s properties = {LIQUID_CRC_32, LIQUID_FEC_NONE, LIQUID_FEC_NONE, LIQUID_MODEM_QPSK};
    flexframegen generator = flexframegen_create(&properties);
    unsigned char header[14] = {0}, payload[PAYLOAD];
    for (int i = 0; i < PAYLOAD; i++) payload[i] = rand();
    flexframegen_assemble(generator, header, payload, PAYLOAD);
    unsigned frame = flexframegen_getframelen(generator), total = FRAMES * (frame + SILENCE);
    float complex *signal = calloc(total, sizeof *signal);

    long sent = 0, played = 0, received = 0;
    double start = cpu_seconds();
    for (; sent < FRAMES || cpu_seconds() - start < 0.5; sent++) {
        flexframegen_assemble(generator, header, payload, PAYLOAD);
        flexframegen_write_samples(generator, signal + sent % FRAMES * (frame + SILENCE), frame);
    }
    double transmit = sent * frame / (cpu_seconds() - start);

    // A small carrier offset, and noise about 35 dB down.
    for (unsigned i = 0; i < total; i++) signal[i] = signal[i] * cexp(0.003 * I * i) + 0.018f * (randnf() + I * randnf());
    flexframesync synchroniser = flexframesync_create(count_frame, &received);
    flexframesync_decode_header_soft(synchroniser, 1);
    for (start = cpu_seconds(); cpu_seconds() - start < 0.5; played++) flexframesync_execute(synchroniser, signal, total);
    double receive = played * total / (cpu_seconds() - start);

    if (received < 0.9 * played * FRAMES) {
        fprintf(stderr, "only %ld of %ld frames were received\n", received, played * FRAMES);
        return 1;
    }
    printf("%.2f %.2f\n", receive / 1e6, transmit / 1e6);
    return 0;
}

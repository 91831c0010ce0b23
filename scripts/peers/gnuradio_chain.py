"""Times a GNU Radio QPSK receiver at 2 samples a symbol: gain control, frequency
loop, symbol timing, Costas loop and soft bits, without frames or a code.
Prints MS/s for each CPU second."""
import sys
import time

import numpy
from gnuradio import analog, blocks, digital, filter as filters, gr

SAMPLES, ROLL_OFF, TAPS, ARMS = 1 << 22, 0.25, 33, 32

random = numpy.random.default_rng(1)
qpsk = digital.constellation_rect([complex(i, q) for i in (-1, 1) for q in (-1, 1)], [], 4, 2, 2, 2, 2,
                                  digital.constellation.POWER_NORMALIZATION)
qpsk.gen_soft_dec_lut(8)
impulses = numpy.zeros(1 << 16, complex)
impulses[::2] = random.choice(qpsk.points(), len(impulses) // 2)
pulse = filters.firdes.root_raised_cosine(2, 2, 1, ROLL_OFF, TAPS)
signal = numpy.fft.ifft(numpy.fft.fft(impulses) * numpy.fft.fft(pulse, len(impulses)))  # it loops without a seam
signal *= numpy.exp(2j * numpy.pi * numpy.arange(len(signal)) / 2048)
signal += 0.1 * (random.normal(size=len(signal)) + 1j * random.normal(size=len(signal)))

matched = filters.firdes.root_raised_cosine(ARMS, 2 * ARMS, 1, ROLL_OFF, ARMS * (TAPS - 1))
costas, locked = digital.costas_loop_cc(5e-3, 4), blocks.probe_signal_vc(1024)
graph = gr.top_block()
graph.connect(
    blocks.vector_source_c(signal.tolist(), True), blocks.head(gr.sizeof_gr_complex, SAMPLES), analog.agc_cc(1e-4, 1, 1),
    digital.fll_band_edge_cc(2, ROLL_OFF, TAPS, 1e-3),
    digital.symbol_sync_cc(digital.TED_GARDNER, 2, 2e-3, 1, 1, 0.01, 1, qpsk.base(), digital.IR_PFB_MF, ARMS, matched),
    costas, digital.constellation_soft_decoder_cf(qpsk.base()), blocks.null_sink(gr.sizeof_float))
graph.connect(costas, blocks.stream_to_vector(gr.sizeof_gr_complex, 1024), locked)
start = time.process_time()
graph.run()
seconds = time.process_time() - start

fourth = numpy.array(locked.level()) ** 4
if abs(fourth.mean()) < 0.7 * abs(fourth).mean():
    sys.exit("the loops did not lock")
print(f"{SAMPLES / seconds / 1e6:.2f}")

// Package ldpc provides low-density parity-check codes over any finite field of
// up to 256 elements. It knows no constellation.
//
// A [Code] is one of the quasi-cyclic codes of the air format, which
// docs/air-ldpc.md defines. It encodes in linear time, and its [Decoder] works
// on 8-bit costs, 32 symbols at once.
//
// A [Matrix] is any sparse parity-check matrix: that of a Code, one grown by
// [PEG], or one read by [ReadAlist]. It has a general [Encoder], and the
// floating-point [SumProduct] decoder, which is the reference for the other.
//
// Both decoders are stepped. Between iterations the caller may read what the
// checks believe and replace what the channel says, which is how the decoders
// of several messages help each other through a demapper.
package ldpc

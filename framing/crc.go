package framing

import (
	"encoding/binary"
	"hash/crc32"
)

// A block keeps this many bytes of its checksum.
const (
	shortChecksum = 4
	longChecksum  = 8
)

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// checksum returns the block's CRC-32C, continued from the seed's low half,
// then its CRC-32, continued from the high half. Processors compute both.
func checksum(block []byte, seed uint64) (sum [longChecksum]byte) {
	binary.LittleEndian.PutUint32(sum[:], crc32.Update(uint32(seed), castagnoli, block))
	binary.LittleEndian.PutUint32(sum[4:], crc32.Update(uint32(seed>>32), crc32.IEEETable, block))
	return sum
}

package carousel

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"io/fs"
	"os"
)

// A journal is an append-only file of equal records: a lane's blocks or a
// broadcast's notes. It starts with journalMagic, a version byte and the size
// of a record's data. A record is a key, the data, and the CRC-32C of both.
// Numbers are 32 bits, big-endian. A record torn by a crash is dropped.
type journal struct {
	path    string
	file    *os.File // nil until there is something to keep
	size    int      // of a record's data
	records int
	record  []byte
}

const (
	journalMagic   = "licastJ"
	journalVersion = 1
	journalHeader  = len(journalMagic) + 1 + 4
	keyBytes       = 4
	checkBytes     = 4
)

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// openJournal opens the journal at path, which need not exist.
func openJournal(path string) (*journal, error) {
	j := &journal{path: path}
	file, err := os.OpenFile(path, os.O_RDWR, 0)
	if errors.Is(err, fs.ErrNotExist) {
		return j, nil
	} else if err != nil {
		return nil, err
	}
	j.file = file
	info, err := file.Stat()
	var header [journalHeader]byte
	if _, readErr := file.ReadAt(header[:], 0); err != nil || readErr != nil || string(header[:len(journalMagic)]) != journalMagic {
		return j, j.remove()
	}
	if version := header[len(journalMagic)]; version != journalVersion {
		file.Close()
		return nil, fmt.Errorf("%s holds progress in format %d, and this release reads %d", path, version, journalVersion)
	}
	size := binary.BigEndian.Uint32(header[len(journalMagic)+1:])
	if size > maxBlockBytes {
		return j, j.remove()
	}
	j.setSize(int(size))
	j.records = int((info.Size() - int64(journalHeader)) / int64(len(j.record)))
	return j, nil
}

func (j *journal) setSize(size int) {
	j.size, j.record = size, make([]byte, keyBytes+size+checkBytes)
}

func (j *journal) start(record int) int64 {
	return int64(journalHeader) + int64(record)*int64(len(j.record))
}

// each visits the intact records. data is valid during the call.
func (j *journal) each(visit func(record int, key uint32, data []byte)) error {
	if j.records == 0 {
		return nil
	}
	reader := bufio.NewReaderSize(io.NewSectionReader(j.file, j.start(0), j.start(j.records)), 1<<16)
	body := j.record[:keyBytes+j.size]
	for record := range j.records {
		if _, err := io.ReadFull(reader, j.record); err != nil {
			return fmt.Errorf("read %s: %w", j.path, bareCause(err))
		}
		if binary.BigEndian.Uint32(j.record[len(body):]) == crc32.Checksum(body, castagnoli) {
			visit(record, binary.BigEndian.Uint32(body), body[keyBytes:])
		}
	}
	return nil
}

// append adds a record, whose size must be that of the others, and returns its number.
func (j *journal) append(key uint32, data []byte) (int, error) {
	if j.file == nil {
		header := binary.BigEndian.AppendUint32(append([]byte(journalMagic), journalVersion), uint32(len(data)))
		file, err := os.Create(j.path)
		if err != nil {
			return 0, fmt.Errorf("save progress: %w", err)
		}
		j.file = file
		j.setSize(len(data))
		if _, err := file.Write(header); err != nil {
			return 0, fmt.Errorf("save progress: %w", err)
		}
	}
	body := append(binary.BigEndian.AppendUint32(j.record[:0], key), data...)
	record := binary.BigEndian.AppendUint32(body, crc32.Checksum(body, castagnoli))
	if _, err := j.file.WriteAt(record, j.start(j.records)); err != nil {
		return 0, fmt.Errorf("save progress: %w", err)
	}
	j.records++
	return j.records - 1, nil
}

// accepts reports whether data of that size can be appended.
func (j *journal) accepts(size int) bool { return j.file == nil || j.size == size }

// read fills dst from a record's data, starting at offset.
func (j *journal) read(record, offset int, dst []byte) error {
	_, err := j.file.ReadAt(dst, j.start(record)+int64(keyBytes+offset))
	return err
}

func (j *journal) close() {
	if j.file != nil {
		j.file.Close()
	}
	j.file, j.records = nil, 0
}

// remove leaves the journal empty and usable.
func (j *journal) remove() error {
	j.close()
	if err := os.Remove(j.path); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return nil
}

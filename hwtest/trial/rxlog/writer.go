package rxlog

import (
	"crypto/rand"
	"fmt"
	"io"
	"os"
	"strings"
	"time"
)

// A Writer writes one session. Each record is one call of Write, so a receiver
// that is killed loses no finished line, and several may append to one file.
type Writer struct {
	// Watch, if set, sees each record that was written.
	Watch func(Record)

	out    io.Writer
	header Header
	err    error
}

// NewWriter begins a new session of the named receiver.
func NewWriter(out io.Writer, receiver string) *Writer {
	const sessionLetters = 12 // 60 bits
	return &Writer{out: out, header: Header{
		Version: Version, Receiver: receiver, Session: strings.ToLower(rand.Text()[:sessionLetters]),
	}}
}

// Write adds a record. The first error sticks, and ends the writing.
func (w *Writer) Write(at time.Time, event Event) error {
	if w.err != nil {
		return w.err
	}
	w.header.Time = at.UTC().Round(time.Microsecond)
	var line []byte
	if w.err = w.header.validate(); w.err == nil {
		line, w.err = Record{w.header, event}.MarshalJSON()
	}
	if w.err == nil {
		_, w.err = w.out.Write(append(line, '\n'))
	}
	if w.err == nil && w.Watch != nil {
		w.Watch(Record{w.header, event})
	}
	w.header.Sequence++
	return w.err
}

// Append opens a log for appending, and ends a line that was left unfinished.
// It refuses a file that holds something else.
func Append(path string) (*os.File, error) {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_APPEND|os.O_CREATE, 0o666)
	if err != nil {
		return nil, err
	}
	info, err := file.Stat()
	if err == nil && info.Mode().IsRegular() && info.Size() > 0 {
		err = prepareEnd(file, info.Size())
	}
	if err != nil {
		file.Close()
		return nil, err
	}
	return file, nil
}

func prepareEnd(file *os.File, size int64) error {
	old, err := os.Open(file.Name())
	if err != nil {
		return err
	}
	defer old.Close()
	const opening = `{"event":"`
	head := make([]byte, min(size, int64(len(opening))))
	if _, err := old.ReadAt(head, 0); err != nil {
		return err
	}
	if !strings.HasPrefix(opening, strings.TrimRight(string(head), "\n")) {
		if _, err := NewReader(io.LimitReader(old, 2*MaxLine)).Read(); err != nil {
			return fmt.Errorf("%s exists and is no licast log: choose another name", file.Name())
		}
	}
	last := []byte{0}
	if _, err := old.ReadAt(last, size-1); err != nil || last[0] == '\n' {
		return err
	}
	_, err = file.WriteString("\n")
	return err
}

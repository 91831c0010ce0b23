package carousel

import (
	"bytes"

	"github.com/klauspost/reedsolomon"

	"github.com/licast/licast/framing"
)

// A note is: the number of pieces in the manifest (never 0), the note's
// index, and one shard of a Cauchy Reed-Solomon code over those pieces.
// Any that many distinct notes give the manifest.
const (
	pieceBytes = framing.NoteBytes - 2
	noteCycle  = 256 // distinct notes
)

func noteCode(pieces int) (reedsolomon.Encoder, error) {
	return reedsolomon.New(pieces, noteCycle-pieces, reedsolomon.WithCauchyMatrix(), reedsolomon.WithMaxGoroutines(1))
}

// spread returns every note of a marshalled manifest.
func spread(manifest []byte) (*[noteCycle]framing.Note, error) {
	pieces := len(manifest) / pieceBytes
	code, err := noteCode(pieces)
	if err != nil {
		return nil, err
	}
	notes, shards := new([noteCycle]framing.Note), make([][]byte, noteCycle)
	for i := range notes {
		notes[i][0], notes[i][1] = byte(pieces), byte(i)
		shards[i] = notes[i][2:]
		if i < pieces {
			copy(shards[i], manifest[i*pieceBytes:])
		}
	}
	return notes, code.Encode(shards)
}

// gatherer collects the notes of one broadcast.
type gatherer struct {
	notes []framing.Note // distinct, and agreed on the number of pieces
}

// add reports whether the note is new. One that contradicts the others
// replaces them, so that a stray note cannot block the manifest for good.
func (g *gatherer) add(note framing.Note) bool {
	if note[0] == 0 {
		return false
	}
	for _, old := range g.notes {
		if old == note {
			return false
		}
		if old[0] != note[0] || old[1] == note[1] {
			g.notes = nil
			break
		}
	}
	g.notes = append(g.notes, note)
	return true
}

// manifest returns the marshalled manifest of broadcast id, or nil for now.
func (g *gatherer) manifest(id uint32) []byte {
	if len(g.notes) == 0 || len(g.notes) < int(g.notes[0][0]) {
		return nil
	}
	pieces, shards := int(g.notes[0][0]), make([][]byte, noteCycle)
	for _, note := range g.notes {
		shards[note[1]] = note[2:]
	}
	if code, err := noteCode(pieces); err == nil && code.ReconstructData(shards) == nil {
		if data := bytes.Join(shards[:pieces], nil); broadcastID(data) == id {
			return data
		}
	}
	g.notes = nil
	return nil
}

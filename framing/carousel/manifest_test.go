package carousel

import (
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/licast/licast/framing"
)

func TestAnyNotesGiveTheManifest(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		entry := rapid.Custom(func(t *rapid.T) Entry {
			return Entry{
				Name:       string(rapid.SliceOfN(rapid.Byte(), 0, maxNameBytes).Draw(t, "name")),
				Size:       rapid.Int64Range(0, MaxFileSize).Draw(t, "size"),
				BlockBytes: 2 * rapid.IntRange(minBlockBytes/2, maxBlockBytes/2).Draw(t, "block"),
			}
		})
		want := &Manifest{rapid.SliceOfN(entry, 1, framing.MaxMessages).Draw(t, "entries")}
		data := want.marshal()
		notes, err := spread(data)
		if err != nil {
			t.Fatal(err)
		}
		var g gatherer
		g.add(framing.Note{255, 3}) // a stray one
		for _, note := range rapid.Permutation(notes[:]).Draw(t, "order")[:notes[0][0]] {
			g.add(note)
		}
		if got, err := parseManifest(g.manifest(broadcastID(data))); err != nil || !reflect.DeepEqual(got, want) {
			t.Fatalf("got %+v, %v", got, err)
		}
	})
}

func largestManifest() *Manifest {
	m := new(Manifest)
	for range framing.MaxMessages {
		m.Entries = append(m.Entries, Entry{Name: strings.Repeat("n", maxNameBytes), Size: MaxFileSize, BlockBytes: maxBlockBytes})
	}
	return m
}

func TestLargestManifestFitsTheNotes(t *testing.T) {
	if _, err := spread(largestManifest().marshal()); err != nil {
		t.Error(err)
	}
}

func FuzzParseManifest(f *testing.F) {
	f.Add(largestManifest().marshal())
	f.Add((&Manifest{Entries: []Entry{{Name: "a", Size: 1, BlockBytes: 4282}}}).marshal())
	f.Add([]byte{1, 8, 255})
	f.Add([]byte{1, 1, 255, 255, 255, 255, 255, 255, 255, 255, 255, 1})
	f.Fuzz(func(t *testing.T, data []byte) {
		m, err := parseManifest(data)
		if err != nil {
			return
		}
		if again, err := parseManifest(m.marshal()); err != nil || !reflect.DeepEqual(again, m) {
			t.Fatalf("%+v reads back as %+v, %v", m, again, err)
		}
	})
}

func FuzzJournal(f *testing.F) {
	f.Add([]byte(journalMagic + "\x01\x00\x00\x00\x02abcdefghij"))
	f.Add([]byte(journalMagic + "\x01\xff\xff\xff\xff"))
	f.Add([]byte(journalMagic + "\x02\x00\x00\x00\x02"))
	f.Fuzz(func(t *testing.T, data []byte) {
		j, err := openJournal(writeFile(t, t.TempDir(), "journal", data))
		if err != nil {
			return
		}
		defer j.close()
		_, err = j.append(7, make([]byte, j.size))
		must(t, err)
		last := uint32(0)
		must(t, j.each(func(_ int, key uint32, _ []byte) { last = key }))
		if last != 7 {
			t.Fatal("an appended record cannot be read")
		}
	})
}

// The stored download has frames 3 to 5 of a file of five blocks, one of them a
// repair block. Finishing it also pins the manifest, the notes and the code.
func TestVersion1DownloadResumes(t *testing.T) {
	content, dir := randomBytes(1, 5*testBlock-3), t.TempDir()
	must(t, os.CopyFS(filepath.Join(dir, progressFolder), os.DirFS("testdata/progress-v1")))
	l := listening(t, sending(t, content), ReceiverConfig{Dir: dir})
	if l.Manifest() == nil || l.Progress(0).Blocks != 3 {
		t.Fatal("the stored progress was not taken up")
	}
	l.hear(0)
	l.hear(1000)
	wantFile(t, filepath.Join(dir, "a"), content)
}

func TestStationNeedsAllItsNotes(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		name := rapid.StringMatching(`[ -~]{1,32}`).Draw(t, "name")
		notes, err := StationNotes(name)
		frame := append([]framing.Note{{9, 0}}, notes...)
		if got := Station(frame); err != nil || got != name {
			t.Fatalf("got %q, %v", got, err)
		}
		lost := rapid.IntRange(1, len(notes)).Draw(t, "lost")
		if got := Station(append(slices.Delete(frame, lost, lost+1), framing.Note{9, 1})); got != "" {
			t.Fatalf("without note %d, got %q", lost, got)
		}
	})
}

// Anyone can send a well-formed manifest, and blocks to go with it.
func FuzzSession(f *testing.F) {
	f.Add((&Manifest{Entries: []Entry{{Name: "../a", Size: 700, BlockBytes: testBlock}, {Name: "..", BlockBytes: testBlock}}}).marshal(), uint32(5))
	f.Add((&Manifest{Entries: []Entry{{Name: "/b", Size: MaxFileSize, BlockBytes: testBlock}}}).marshal(), uint32(framing.FrameNumbers-2))
	f.Add(largestManifest().marshal(), uint32(0))
	f.Fuzz(func(t *testing.T, data []byte, frame uint32) {
		data = append(data, make([]byte, pieceBytes-len(data)%pieceBytes)...)
		if len(data) >= noteCycle*pieceBytes {
			return
		}
		notes, err := spread(data)
		must(t, err)
		parent := t.TempDir()
		l := listening(t, &Sender{ID: broadcastID(data), notes: notes}, ReceiverConfig{Dir: filepath.Join(parent, "out")}).hearManifest()
		block := make([]byte, testBlock)
		for i := range uint32(4 * framing.MaxMessages) {
			lane, frame := int(i%framing.MaxMessages), (frame+i/framing.MaxMessages)%framing.FrameNumbers
			must(t, l.Put(t.Context(), lane, frame, block))
			l.Block(lane, frame, block)
		}
		if entries, _ := os.ReadDir(parent); len(entries) != 1 || l.Waiting() || bytesIn(l.path) > 1<<16 {
			t.Errorf("beside the folder: %v; %d bytes of progress", entries, bytesIn(l.path))
		}
	})
}

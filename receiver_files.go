package licast

import (
	"slices"

	"github.com/licast/licast/internal/pipeline"
)

// maxSummaryFiles bounds a Summary's Files, as anyone can announce them.
const maxSummaryFiles = 1024

// updateFiles brings the session's files up to date after a frame, and reports
// those that are new, done or another tenth along.
func (r *receiver) updateFiles(j *pipeline.Job) {
	manifest := r.session.Manifest()
	if r.summary.noManifest = manifest == nil; manifest == nil {
		return
	}
	if r.files == nil {
		r.files = make([]File, len(manifest.Entries))
	}
	for k, old := range r.files {
		p := r.session.Progress(k)
		f := File{
			Broadcast: r.broadcast, Message: k + 1, Name: p.Name, Bytes: p.Size, SHA256: p.Hash,
			State: Receiving, Blocks: p.Blocks, Needed: p.Needed, Path: p.Path, Sample: j.Start + j.Samples,
		}
		if p.Received {
			f.State = Delivered
		} else if p.Path != "" {
			f.State = Cached
		}
		if p.Unused() || f.State == old.State && f.Blocks == old.Blocks {
			continue
		}
		r.files[k] = f
		if f = r.summary.setFile(f); f.State != old.State || int(10*f.Progress()) != int(10*old.Progress()) {
			notify(r.Observers, onFile, f)
		}
	}
}

// setFile records a file in place of any of its name from another broadcast. It
// returns it as recorded: one delivered in another mode stays delivered.
func (s *Summary) setFile(f File) File {
	i := slices.IndexFunc(s.Files, func(old File) bool {
		return old.Name == f.Name && (old.Broadcast != f.Broadcast || old.Message == f.Message)
	})
	if i < 0 {
		s.Files = append(s.Files[max(len(s.Files)+1-maxSummaryFiles, 0):], f)
		return f
	}
	if old := s.Files[i]; old.State == Delivered && f.State == Cached && old.SHA256 == f.SHA256 {
		f.State, f.Sample = Delivered, old.Sample
	}
	s.Files[i] = f
	return f
}

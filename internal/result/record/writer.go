package record

import (
	"bytes"
	"cmp"
	"fmt"
	"os"

	"github.com/aoilab/aoilab/internal/result/summary"
)

const flushAt = 32 << 10

// Writer appends rows to a record. After an error it drops them, and the file
// ends with a whole row.
type Writer struct {
	file    *os.File
	labels  []string // by policy, ready for CSV
	buffer  []byte
	written int64
	err     error
}

// NewWriter creates UpdatesFile or TwinFile for the results of a summary.
func (f Folder) NewWriter(name string, s *summary.Summary) (*Writer, error) {
	file, err := os.OpenFile(f.Path(name), os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return nil, fmt.Errorf("cannot write %s: %w", f.Path(name), cause(err))
	}
	w := &Writer{file: file, buffer: append(make([]byte, 0, 2*flushAt), header...)}
	for _, r := range s.Results {
		w.labels = append(w.labels, Cell(r.Policy))
	}
	return w, nil
}

// Add appends a row.
func (w *Writer) Add(u *summary.Update) {
	if w.buffer = appendRow(w.buffer, u, w.labels[u.Policy]); len(w.buffer) >= flushAt {
		_ = w.Flush() // it sticks
	}
}

// Flush hands the rows to the system, and returns the first error so far.
func (w *Writer) Flush() error {
	if w.err == nil && len(w.buffer) > 0 {
		n, err := w.file.Write(w.buffer)
		if w.written += int64(bytes.LastIndexByte(w.buffer[:n], '\n') + 1); err != nil {
			w.err = fmt.Errorf("cannot write %s: %w", w.file.Name(), cause(err))
			_ = w.file.Truncate(w.written) // readers pass over a cut row anyway
		}
	}
	w.buffer = w.buffer[:0]
	return w.err
}

// Restart drops all the rows. A Reader that follows them is told by the new file.
func (w *Writer) Restart() {
	w.buffer = append(w.buffer[:0], header...)
	if w.written == 0 || w.err != nil {
		return
	}
	path := w.file.Name()
	_, _ = w.file.Close(), os.Remove(path) // what remains is truncated
	file, err := os.Create(path)
	if err != nil {
		w.err = fmt.Errorf("cannot write %s: %w", path, cause(err))
		return
	}
	w.file, w.written = file, 0
}

// Close flushes and closes the file.
func (w *Writer) Close() error { return cmp.Or(w.Flush(), w.file.Close()) }

package endpoint

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"io"
	"sync"
	"time"

	"github.com/aoilab/aoilab/internal/input/textfile"
)

// longestBridged is the longest line that a bridge takes, with its end.
const longestBridged = 8<<20 + 2

func (e *Endpoint) receiveLines(ctx context.Context, each func(*Message)) error {
	e.connected(true)
	ended := make(chan error, 1)
	var calling sync.Mutex
	go func() { // a read cannot be interrupted, so this may outlive ctx
		ended <- e.readLines(func(m *Message) {
			calling.Lock()
			defer calling.Unlock()
			if ctx.Err() == nil {
				each(m)
			}
		})
	}()
	select {
	case err := <-ended:
		return err
	case <-ctx.Done():
		calling.Lock()
		defer calling.Unlock()
		return nil
	}
}

// readLines reads only a little ahead, so that a pipe is held back while each waits.
func (e *Endpoint) readLines(each func(*Message)) error {
	longest := textfile.MaxLine
	if e.Bridge != nil {
		longest = longestBridged
	}
	in, from := bufio.NewReader(e.In), []byte("stdin")
	var line []byte
	for isCut := false; ; {
		piece, err := in.ReadSlice('\n')
		isCut = isCut || len(line)+len(piece) > longest
		line = append(line, piece[:min(len(piece), longest-len(line))]...)
		if errors.Is(err, bufio.ErrBufferFull) {
			continue
		}
		if len(bytes.TrimSpace(line)) > 0 {
			each(&Message{Data: bytes.TrimRight(line, "\r\n"), From: from, At: time.Now(), IsCut: isCut})
		}
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		line, isCut = line[:0], false
	}
}

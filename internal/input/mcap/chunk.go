package mcap

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"math"

	"github.com/klauspost/compress/zstd"
	"github.com/pierrec/lz4/v4"
)

// unpacker keeps the decoders, which are dear to make.
type unpacker struct {
	ofFile, ofChunk, ofMessage *zstd.Decoder
	lz4                        *lz4.Reader
	inChunk                    *bufio.Reader
	head                       []byte
	unpacked                   int64
}

func resetZstd(decoder **zstd.Decoder, from io.Reader) (err error) {
	if *decoder == nil {
		*decoder, err = zstd.NewReader(from, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(maxWindow), zstd.WithDecoderMaxMemory(MaxChunk))
		return err
	}
	return (*decoder).Reset(from)
}

func (u *unpacker) close() {
	for _, decoder := range []*zstd.Decoder{u.ofFile, u.ofChunk, u.ofMessage} {
		if decoder != nil {
			decoder.Close()
		}
	}
}

// metered fails once a file has unpacked to too much.
type metered struct {
	from io.Reader
	*reader
}

func (m metered) Read(p []byte) (int, error) {
	n, err := m.from.Read(p)
	if m.unpacked += int64(n); m.unpacked > mostUnpacked+mostRatio*m.file.count {
		return 0, refusal{fmt.Errorf("it unpacks to more than the limit of %d GiB and %d times its size", mostUnpacked>>30, mostRatio)}
	}
	return n, err
}

func (r *reader) unpackFile(in io.Reader) (io.Reader, error) {
	err := resetZstd(&r.ofFile, in)
	return metered{r.ofFile, r}, err
}

// unpackHead returns the first bytes of a message that has been compressed by itself.
func (u *unpacker) unpackHead(packed []byte, size int) []byte {
	if resetZstd(&u.ofMessage, bytes.NewReader(packed)) != nil {
		return nil
	}
	if cap(u.head) < size {
		u.head = make([]byte, size)
	}
	n, _ := io.ReadFull(u.ofMessage, u.head[:size]) // it may be shorter
	return u.head[:n]
}

// chunkHeader is what stands before a chunk's records.
type chunkHeader struct {
	size, storedSize uint64
	checksum         uint32
	compression      string
	length           uint64 // of the header itself
}

func (r *reader) readChunkHeader(in *bufio.Reader) (h chunkHeader, err error) {
	const beforeName, afterName, longestName = 32, 8, 64
	fixed, err := r.take(in, beforeName)
	if err != nil {
		return h, err
	}
	f := fields{rest: fixed[16:]} // after the times of its first and last message
	h.size, h.checksum = f.uint64(), f.uint32()
	nameSize := uint64(f.uint32())
	if nameSize > longestName {
		return h, errNoRecord
	}
	f.rest, err = r.take(in, nameSize+afterName)
	h.compression, h.storedSize = string(f.next(nameSize)), f.uint64()
	h.length = beforeName + nameSize + afterName
	return h, err
}

var errChecksum = errors.New("a chunk does not match its size or its checksum")

func (r *reader) readChunk(in *bufio.Reader, size uint64) error {
	h, err := r.readChunkHeader(in)
	if err != nil {
		return err
	}
	// A writer that fills in the sizes afterwards leaves them open in a crash.
	isUnfinished := size == math.MaxUint64 || h.storedSize == math.MaxUint64
	switch {
	case isUnfinished:
		h.size, h.storedSize = MaxChunk, math.MaxInt64
	case h.storedSize > math.MaxInt64 || h.length+h.storedSize > size:
		return errNoRecord
	case h.compression != "" && h.size > MaxChunk:
		return refusal{fmt.Errorf("a compressed chunk unpacks to %d MiB, past the limit of %d MiB", h.size>>20, MaxChunk>>20)}
	}
	stored := &io.LimitedReader{R: in, N: int64(h.storedSize)}
	content, err := r.unpackChunk(h.compression, stored)
	if err != nil {
		return err
	}
	limited, sum := &io.LimitedReader{R: content, N: int64(min(h.size, math.MaxInt64))}, crc32.NewIEEE()
	if content = limited; h.checksum != 0 {
		content = io.TeeReader(limited, sum)
	}
	if r.inChunk == nil {
		r.inChunk = bufio.NewReaderSize(nil, bufferSize)
	}
	r.inChunk.Reset(content)
	switch err := r.records(r.inChunk, true); {
	case err != nil:
		return err
	case limited.N > 0 && stored.N > 0:
		return io.ErrUnexpectedEOF
	case limited.N > 0 || h.checksum != 0 && sum.Sum32() != h.checksum:
		return errChecksum
	}
	return skip(in, uint64(stored.N)+size-h.length-h.storedSize)
}

func (r *reader) unpackChunk(compression string, stored io.Reader) (io.Reader, error) {
	switch compression {
	case "":
		return stored, nil
	case "zstd":
		err := resetZstd(&r.ofChunk, stored)
		return metered{r.ofChunk, r}, err
	case "lz4":
		if r.lz4 == nil {
			r.lz4 = lz4.NewReader(nil)
		}
		r.lz4.Reset(stored)
		return metered{r.lz4, r}, nil
	}
	return nil, refusal{fmt.Errorf("its chunks are compressed with %q, and only zstd and lz4 can be read", compression)}
}

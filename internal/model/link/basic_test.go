package link

import (
	"math"
	"reflect"
	"strings"
	"testing"
	"time"
)

func TestBasicSettingsMeanWhatTheirKeysDo(t *testing.T) {
	plain, doc := read(t, "{}")
	for text, b := range map[string]Basic{
		"{}":                                {},
		"{delay: 3300001ns}":                {Delay: 3300001},
		"{delay: 2ms 3ms, keep_order: yes}": {Delay: 2 * time.Millisecond, Jitter: 3 * time.Millisecond, KeepOrder: true},
		"{erasure: 0.1, duplicate: 1}":      {Erasure: 0.1, Duplicate: 1},
		"{rate: 2kbit, buffer: 9}":          {BitRate: 2000, Buffer: 9},
	} {
		got, err := b.Over(plain, doc.Unit)
		want, _ := read(t, text)
		got.written, want.written = nil, nil
		if err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %+v, %v; want %+v", text, got, err, want)
		}
	}
}

func TestBasicSettingsAreRefusedAsTheirKeysAre(t *testing.T) {
	plain, doc := read(t, "{}")
	for text, b := range map[string]Basic{
		"{delay: -1ns}":      {Delay: -1},
		"{delay: 0ns -7ns}":  {Jitter: -7},
		"{erasure: 1.5}":     {Erasure: 1.5},
		"{duplicate: NaN}":   {Duplicate: math.NaN()},
		"{rate: -5bit}":      {BitRate: -5},
		"{rate: +Infbit}":    {BitRate: math.Inf(1)},
		"{buffer: 10000000}": {Buffer: 10_000_000},
	} {
		_, err := b.Over(plain, doc.Unit)
		_, written := read(t, text)
		if err == nil || err.Error() != strings.TrimPrefix(written.Err().Error(), "link.yaml:1: ") {
			t.Errorf("%s: got %v, want %v", text, err, written.Err())
		}
	}
}

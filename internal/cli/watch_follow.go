package cli

import (
	"context"
	"fmt"
	"os"
	"time"
)

// liveTable is the table that a terminal shows while watch runs.
type liveTable struct{ lines int }

func (t *liveTable) erase() {
	if t.lines > 0 {
		fmt.Fprintf(os.Stderr, "\x1b[%dA\x1b[J", t.lines)
	}
	t.lines = 0
}

// follow tells what is new, draws the live table, and keeps the stored summary up to date.
// Without a duration, it calls stop once the check has failed.
func (w *watching) follow(ctx context.Context, stop func()) {
	const every, shown = 500 * time.Millisecond, 15
	// Storing takes at most a fiftieth of the time, however many sources there are.
	const storeEvery, storeShare = 900 * time.Millisecond, 50
	var table liveTable
	defer table.erase()
	nextStore, reading := time.Now(), ""
	for sleep := time.Tick(every); ; {
		select {
		case <-ctx.Done():
			return
		case <-sleep:
		}
		shot := w.Snapshot(time.Now())
		table.erase()
		if shot.Reading != reading && shot.Reading != "" {
			reading = shot.Reading
			w.say(reading)
		}
		for _, warning := range w.NewWarnings(shot) {
			w.say("warning: " + warning)
		}
		if w.progress.Terminal() {
			table.lines = shot.WriteTable(w.stderr, shown)
		}
		if began := time.Now(); w.folder != "" && began.After(nextStore) {
			_ = w.keep(shot, false) // the last one reports a failure
			nextStore = began.Add(max(storeEvery, storeShare*time.Since(began)))
		}
		if w.flags.duration == 0 && shot.Check.Err() != nil {
			stop()
		}
	}
}

package link

import (
	"cmp"
	"fmt"
	"strconv"
	"time"

	"github.com/aoilab/aoilab/internal/input/spec"
	"github.com/aoilab/aoilab/internal/model/delay"
	"github.com/aoilab/aoilab/internal/timing"
)

// Basic holds the settings that a program gives as plain numbers. A field that
// is zero sets nothing.
type Basic struct {
	Delay, Jitter time.Duration // the jitter is uniform
	Erasure       float64
	BitRate       float64
	Buffer        int // packets
	Duplicate     float64
	KeepOrder     bool
}

// basicSetting is what stands for one key.
type basicSetting struct {
	key   string
	fault error
	edit  edit
}

// Keys names the keys that b stands for.
func (b Basic) Keys() (keys []string) {
	for _, s := range b.settings(timing.Unit(time.Second)) { // any unit gives the same keys
		keys = append(keys, s.key)
	}
	return keys
}

// Over returns c with b's settings before any change. They mean what their keys
// do, and are refused in the same words.
func (b Basic) Over(c Config, unit timing.Unit) (Config, error) {
	for _, s := range b.settings(unit) {
		if s.fault != nil {
			return Config{}, &spec.Error{Key: s.key, Cause: s.fault.Error()}
		}
		s.edit(&c)
	}
	return c, nil
}

func (b Basic) settings(unit timing.Unit) (all []basicSetting) {
	add := func(key string, fault error, e edit) { all = append(all, basicSetting{key, fault, e}) }
	if b.Delay != 0 || b.Jitter != 0 {
		mean, badMean := countDelay(b.Delay, unit)
		jitter, badJitter := countDelay(b.Jitter, unit)
		add(delayKey, cmp.Or(badMean, badJitter), func(c *Config) { c.setDelay(delay.Jittered(mean, jitter, delay.Unshaped)) })
	}
	if b.Erasure != 0 {
		add("erasure", spec.Probability.Check(b.Erasure), func(c *Config) { c.setErasure(b.Erasure) })
	}
	if b.BitRate != 0 {
		fault := checkRate(b.BitRate, spec.FormatNumber(b.BitRate)+"bit")
		add("rate", fault, func(c *Config) { c.Limit = Limit{BitRate: b.BitRate} })
	}
	if b.Buffer != 0 {
		fault := spec.Between(0, MaxWaiting).CheckWritten(float64(b.Buffer), strconv.Itoa(b.Buffer))
		add("buffer", fault, func(c *Config) { c.Buffer, c.BufferBytes = b.Buffer, 0 })
	}
	if b.Duplicate != 0 {
		add("duplicate", spec.Probability.Check(b.Duplicate), func(c *Config) { c.Duplicate = b.Duplicate })
	}
	if b.KeepOrder {
		add("keep_order", nil, func(c *Config) { c.KeepOrder = true })
	}
	return all
}

func countDelay(d time.Duration, unit timing.Unit) (float64, error) {
	return spec.CountUnits(d, fmt.Sprintf("%dns", d), unit, spec.Between(0, delay.Longest))
}

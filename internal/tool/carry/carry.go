// Package carry joins the user's endpoints to the two ends of package fresh. A
// value is one byte for the retain flag, and then the message. A key is the
// topic or the source, or the topic, a zero byte and the source.
package carry

import (
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/aoilab/aoilab/fresh"
	"github.com/aoilab/aoilab/internal/input/field"
	"github.com/aoilab/aoilab/internal/input/spec"
	"github.com/aoilab/aoilab/internal/input/usertext"
	"github.com/aoilab/aoilab/internal/network/endpoint"
	"github.com/aoilab/aoilab/internal/timing"
)

// Rules say what the sources are, and how much they count.
type Rules struct {
	Source          string
	Weights, Events []string
}

// sourceOf returns the part of a key that the patterns are for.
func sourceOf(key string) string { return key[strings.IndexByte(key, 0)+1:] }

func (r Rules) weight() (func(key string) float64, error) {
	var patterns []usertext.Pattern
	var weights []float64
	for _, rule := range r.Weights {
		at := strings.LastIndex(rule, "=")
		weight, err := strconv.ParseFloat(rule[at+1:], 64)
		if at < 0 || err != nil || !(weight >= 1e-6 && weight <= 1e6) {
			return nil, spec.Errorf(spec.Place{File: "--weight"}, "%s is not PATTERN=N, with N from 1e-6 to 1e6", usertext.Quote(rule))
		}
		patterns, weights = append(patterns, usertext.NewPattern(rule[:at])), append(weights, weight)
	}
	return func(key string) float64 {
		if i := slices.IndexFunc(patterns, func(p usertext.Pattern) bool { return p.Matches(sourceOf(key)) }); i >= 0 {
			return weights[i]
		}
		return 1
	}, nil
}

// Send carries an endpoint's messages until ctx or its stream ends. After a stream's end it waits for the last values to arrive.
func Send(ctx context.Context, from *endpoint.Endpoint, address string, o fresh.Options, rules Rules) (err error) {
	picker, err := field.NewPicker(field.Names{Generated: field.None, Source: rules.Source, Sequence: field.None})
	if err != nil {
		return spec.Errorf(spec.Place{File: "bridge send"}, "%v", err)
	} else if o.Weight, err = rules.weight(); err != nil {
		return err
	}
	var events []usertext.Pattern
	for _, text := range rules.Events {
		events = append(events, usertext.NewPattern(text))
	}
	sender, err := fresh.Dial(address, o)
	if err != nil {
		return err
	}
	defer sender.Close()
	defer time.AfterFunc(5*time.Second, func() {
		if sender.Stats().RoundTrip == 0 {
			from.Say("warning: no answer from " + address + " yet; check that bridge receive runs there, with the same key")
		}
	}).Stop()
	left := leftOut{say: from.Say}
	from.KeepsRetain = true
	var value []byte
	err = from.Receive(ctx, func(m *endpoint.Message) {
		if m.Bridged {
			return
		}
		key, err := keyOf(m, picker, rules.Source != "" && rules.Source != field.None, from.IsMQTT())
		publish := sender.Publish
		if slices.ContainsFunc(events, func(p usertext.Pattern) bool { return p.Matches(sourceOf(key)) }) {
			publish = sender.PublishEvent
		}
		if value = append(append(value[:0], 0), m.Data...); m.Retained {
			value[0] = 1
		}
		if err == nil {
			err = publish(key, value)
		}
		left.add(err)
	})
	if err == nil {
		_ = sender.Flush(ctx) // the line below tells what is pending
		s := sender.Stats()
		from.Say(fmt.Sprintf("took %d messages: %d were replaced by newer ones, and %d are not confirmed; %d were left out, %d of them events that found no room",
			s.Published, s.Replaced, s.Pending, left.count, s.Overflowed))
	}
	return err
}

func keyOf(m *endpoint.Message, picker *field.Picker, named, hasTopic bool) (string, error) {
	if hasTopic && !named {
		return string(m.From), nil
	}
	read, err := picker.Pick(m.Data, m.From, timing.Instant(m.At.UnixNano()))
	switch {
	case named && err != nil:
		return "", err
	case read.Source == nil || !read.CertainSource:
		return string(m.From), nil
	case hasTopic:
		return string(m.From) + "\x00" + string(read.Source), nil
	}
	return string(read.Source), nil
}

// leftOut counts the messages that could not be carried, and tells of the first.
type leftOut struct {
	say   func(string)
	count int
}

func (l *leftOut) add(err error) {
	if err == nil {
		return
	} else if l.count++; l.count == 1 {
		l.say("warning: a message is left out, and any further ones are only counted: " + err.Error())
	}
}

// Receive hands what arrives to an endpoint, until ctx ends.
func Receive(ctx context.Context, address string, o fresh.Options, to *endpoint.Endpoint) error {
	sink, err := to.Sink(ctx)
	if err != nil {
		return err
	}
	left, arrived := leftOut{say: to.Say}, 0
	receiver, err := fresh.Listen(address, o, func(v fresh.Value) {
		if topic, _, _ := strings.Cut(v.Key, "\x00"); len(v.Data) > 0 {
			arrived++
			left.add(sink(&endpoint.Message{Data: v.Data[1:], From: []byte(topic), Retained: v.Data[0] == 1}))
		}
	})
	if err != nil {
		return err
	}
	to.Say(fmt.Sprintf("bridge listening on %v for %v", receiver.Addr(), to.Destination()))
	<-ctx.Done()
	err = receiver.Close()
	to.Say(fmt.Sprintf("handed on %d messages; %d were left out", arrived-left.count, left.count))
	return err
}

package record

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"unicode"

	"github.com/aoilab/aoilab/internal/input/usertext"
	"github.com/aoilab/aoilab/internal/result/summary"
	"github.com/aoilab/aoilab/internal/timing"
)

// columns are those of updates.csv and twin.csv. The label comes last, so that
// a row can be split at its first commas without a look at the quoting.
var columns = [...]string{
	"policy_index", "source", "seq", "sampled_ns", "sent_ns", "delivered_ns", "age", "peak_age", "fresh", "cached",
	"mean_age", "mean_objective", "sample_to_send_us", "channel_lateness_us", "delivery_us", "feedback_us", "wake_up_us",
	"policy",
}

var header = strings.Join(columns[:], ",") + "\n"

// Cell writes a user's text as one CSV field on one line. Text that a
// spreadsheet would run as a formula gets a leading apostrophe. So does such
// text behind apostrophes of its own, so that a reader can always take one away.
func Cell(text string) string {
	text = usertext.Printable(text)
	trimmed := strings.TrimLeftFunc(text, func(r rune) bool { return r == '\'' || unicode.IsSpace(r) })
	if trimmed != "" && strings.ContainsRune("=+-@", rune(trimmed[0])) {
		text = "'" + text
	}
	if strings.ContainsAny(text, `," ;`) {
		return `"` + strings.ReplaceAll(text, `"`, `""`) + `"`
	}
	return text
}

func appendRow(b []byte, u *summary.Update, label string) []byte {
	for _, n := range [...]int64{int64(u.Policy), int64(u.Source), int64(u.Seq), int64(u.Sampled), int64(u.Sent), int64(u.Delivered)} {
		b = append(strconv.AppendInt(b, n, 10), ',')
	}
	b = appendNumber(appendNumber(b, u.Age, 12), u.Peak, 12)
	b = appendFlag(appendFlag(b, u.Fresh), u.Cached)
	b = appendNumber(appendNumber(b, u.MeanAge, 9), u.MeanObjective, 9)
	for _, micros := range u.Overhead {
		b = appendNumber(b, micros, 12)
	}
	return append(append(b, label...), '\n')
}

// appendNumber leaves the field empty if x is not a finite number.
func appendNumber(b []byte, x float64, digits int) []byte {
	if x-x == 0 {
		b = strconv.AppendFloat(b, x, 'g', digits, 64)
	}
	return append(b, ',')
}

func appendFlag(b []byte, on bool) []byte {
	if on {
		return append(b, "1,"...)
	}
	return append(b, "0,"...)
}

// fields reads a row from the left, and remembers the first field that it could not.
type fields struct {
	rest   string
	column int
	err    error
}

func (f *fields) next(parse func(string) error) {
	field, rest, found := strings.Cut(f.rest, ",")
	if f.err == nil && !found {
		f.err = fmt.Errorf("the row ends before %s", columns[f.column+1])
	} else if f.err == nil && parse(field) != nil {
		f.err = fmt.Errorf("%s is %.40q, which is not a number", columns[f.column], field)
	}
	f.rest = rest
	f.column++
}

func (f *fields) integer() (n int64) {
	f.next(func(field string) (err error) {
		n, err = strconv.ParseInt(field, 10, 64)
		return err
	})
	return n
}

func (f *fields) number() float64 {
	x := math.NaN()
	f.next(func(field string) (err error) {
		if field != "" {
			x, err = strconv.ParseFloat(field, 64)
		}
		return err
	})
	return x
}

func parseRow(row string, u *summary.Update) error {
	f := fields{rest: row}
	u.Policy, u.Source, u.Seq = int(f.integer()), int(f.integer()), uint64(f.integer())
	u.Sampled, u.Sent, u.Delivered = timing.Instant(f.integer()), timing.Instant(f.integer()), timing.Instant(f.integer())
	u.Age, u.Peak, u.Fresh, u.Cached = f.number(), f.number(), f.integer() == 1, f.integer() == 1
	u.MeanAge, u.MeanObjective = f.number(), f.number()
	for i := range u.Overhead {
		u.Overhead[i] = f.number()
	}
	return f.err
}

package field

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"strings"
	"time"
)

// ParseZone reads a zone's name, such as Europe/Berlin or UTC, or an offset such as -05:00.
func ParseZone(name string) (*time.Location, error) {
	offset := strings.TrimPrefix(strings.ToUpper(name), "UTC")
	if strings.HasPrefix(offset, "+") || strings.HasPrefix(offset, "-") {
		var d date
		if rest, ok := d.offset([]byte(offset)); ok && len(rest) == 0 {
			return time.FixedZone(name, int(d.zone/time.Second)), nil
		}
	}
	if offset == "" || offset == "Z" {
		return time.UTC, nil
	}
	zone, err := time.LoadLocation(name)
	if err != nil {
		return nil, errors.New("unknown zone; give a name such as Europe/Berlin or UTC, or an offset such as -05:00")
	}
	return zone, nil
}

// ZoneOrLocal returns the zone that the user gave, or else that of TZ or of the system.
func ZoneOrLocal(given *time.Location) *time.Location { return cmp.Or(given, time.Local) }

// ZoneName names the zone that ZoneOrLocal returns, at some time.
func ZoneName(given *time.Location, at time.Time) string {
	if given != nil {
		return given.String()
	}
	short, _ := at.Local().Zone()
	return cmp.Or(os.Getenv("TZ"), short)
}

// ZoneShift returns the whole number of quarter hours, other than none, that the least
// of some delays is close to, or 0. Zones differ by such shifts, and links seldom do.
func ZoneShift(least time.Duration) time.Duration {
	const slack, widest = 90 * time.Second, 26 * time.Hour
	shift := least.Round(15 * time.Minute)
	if (least-shift).Abs() > slack || shift.Abs() > widest {
		return 0
	}
	return shift
}

// ZoneQuestion asks about dates without a zone, which were read in zone at about
// that time, and would be right if they were later by shift.
func ZoneQuestion(zone *time.Location, at time.Time, shift time.Duration) string {
	_, seconds := at.In(ZoneOrLocal(zone)).Zone()
	likely := at.In(time.FixedZone("", seconds-int(shift/time.Second))).Format("-07:00")
	name := ZoneName(zone, at)
	return fmt.Sprintf("some dates have no zone, and read in %s the quickest message is off by almost exactly %s. In which zone are they? "+
		"--zone=%s would fit; --zone %[1]s keeps them as they are", name, strings.TrimSuffix(shift.Abs().String(), "0s"), likely)
}

package table

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/fit32/fit32/internal/textfile"
)

// dateLayouts are in package time's notation. The first is for a clock time alone.
var dateLayouts = []string{"", "2006-1-2", "2006/1/2", "2006.1.2", "2006-01", "2.1.2006", "2.1.06", "2/1/2006", "1/2/2006", "2/1/06", "1/2/06",
	"2-1-2006", "1-2-2006", "2-Jan-2006", "2-Jan-06", "2 Jan 2006", "Jan 2, 2006", "Jan 2006", "2 January 2006", "January 2, 2006", "January 2006"}

var clockPattern = lazyRegexp(`^(\d{1,5}):([0-5]\d(?:[.,]\d+)?)(?::([0-5]\d(?:[.,]\d+)?))? ?([AaPp][Mm])? ?(?:Z|UTC|GMT|([+-])(\d\d):?(\d\d)?)?$`)

// The units of a column of times, in seconds. A bare 12:30 counts 750 of its last part, whichever that is.
const day, minute, second = 86400, 60, 1

var unitNames = map[float64]string{day: "days", minute: "minutes (or seconds, if they are minutes:seconds)", second: "seconds"}

// A moment is in two parts, so that a date costs the clock no digits.
type moment struct{ date, clock, unit float64 }

func parseTime(field, layout string) (m moment, ok bool) {
	date := field
	if m.unit = day; strings.Contains(field, ":") {
		at := strings.LastIndexAny(field[:strings.IndexByte(field, ':')], " T_") + 1
		parts := clockPattern().FindStringSubmatch(field[at:])
		if parts == nil {
			return m, false
		}
		number := func(i int) float64 {
			v, _ := strconv.ParseFloat(strings.Replace(parts[i], ",", ".", 1), 64) // zero for a part that is left out
			return v
		}
		hours := number(1)
		if parts[4] != "" {
			hours = math.Mod(hours, 12) + map[string]float64{"pm": 12}[strings.ToLower(parts[4])]
		}
		parts[6], parts[7] = parts[5]+parts[6], parts[5]+parts[7] // the zone's sign is for both
		date, m.clock, m.unit = strings.TrimRight(field[:at], " T_,"), 3600*(hours-number(6))+60*(number(2)-number(7))+number(3), second
		if date+parts[3]+parts[4] == "" {
			m.unit = minute
		}
	}
	t, err := time.Parse(layout, date)
	m.date = float64(t.Unix())
	return m, err == nil && field != ""
}

const maxTimeBytes = 50

func isTime(field string) bool {
	return len(field) < maxTimeBytes && countDigits(field) >= 3 && slices.ContainsFunc(dateLayouts, func(layout string) bool { _, ok := parseTime(field, layout); return ok })
}

// readTimes turns the column's cells into numbers. Every layout that fits them all must give the same.
func (c *Column) readTimes(lines []int32) error {
	var flaw int
	for _, layout := range dateLayouts {
		values, note := countTimes(c.times, layout)
		switch {
		case note == "":
			flaw = max(flaw, len(values))
		case c.Note != "" && !slices.EqualFunc(values, c.Values, func(a, b float64) bool { return cmp.Compare(a, b) == 0 }):
			c.Note = ""
			return fmt.Errorf("line %d: a date such as %s may start with the day or the month; write dates as 2024-01-31", lines[len(values)-1], textfile.Excerpt(c.times[len(values)-1]))
		default:
			c.Values, c.Note = values, fmt.Sprintf("the column %s is read as %s", textfile.Excerpt(cmp.Or(c.Name, "of times")), note)
		}
	}
	if c.Note == "" {
		return fmt.Errorf("line %d: %s is not a date or time like those above it", lines[flaw], textfile.Excerpt(c.times[flaw]))
	}
	return nil
}

// countTimes counts from the earliest cell, and says so. At a cell that does not fit, it stops and says nothing.
func countTimes(cells []string, layout string) (values []float64, note string) {
	var first, last moment
	earliest, unit, midnights := -1, float64(day), 0.0
	for i, cell := range cells {
		m, ok := parseTime(cell, layout)
		switch {
		case cell == "":
			values = append(values, math.NaN())
			continue
		case !ok || layout == "" && earliest >= 0 && m.unit != unit:
			return values, ""
		case earliest < 0:
			first, earliest = m, i
		case layout == "" && last.clock < day && last.clock-m.clock > day/2:
			midnights, note = midnights+1, ", and as passing midnight where it falls by over 12 hours"
		}
		values, last, unit = append(values, m.date-first.date+midnights*day+m.clock-first.clock), m, min(unit, m.unit)
		if values[i] < values[earliest] {
			earliest = i
		}
	}
	origin := values[earliest]
	for i := range values {
		values[i] = (values[i] - origin) / unit
	}
	return values, unitNames[unit] + " since " + cells[earliest] + note
}

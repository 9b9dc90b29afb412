package clock

import (
	"slices"
	"strconv"
	"strings"
	"time"

	"gatescope/internal/text/lazyregexp"
)

// Order is that of a date's day, month and year.
type Order int

const (
	dayFirst Order = iota
	monthFirst
	yearFirst
)

func (o Order) String() string { return [...]string{"dmy", "mdy", "ymd"}[o] }

// Orders returns the order with this name, or all of them for "".
func Orders(name string) []Order {
	return slices.DeleteFunc([]Order{dayFirst, monthFirst, yearFirst}, func(o Order) bool { return name != "" && !strings.EqualFold(name, o.String()) })
}

// Date is a day under each order. The zero value is no date.
type Date struct {
	days   [3]int // 0 where that order makes no date of it
	dotted bool   // As in 05.03.2024, which is not written month first.
	noYear bool
}

const daysBefore1970 = 30_000

// Day counts from 1970.
func (d Date) Day(order Order) int { return d.days[order] - daysBefore1970 }

// Possible returns those of the orders under which this is a date.
func (d Date) Possible(orders []Order) []Order {
	return slices.DeleteFunc(slices.Clone(orders), func(order Order) bool { return d.days[order] == 0 })
}

// Likely narrows the orders of a log's successive dates to those under which they do not run backwards,
// and under which a clock that ran through midnight into dates[n] has come to the next day.
func Likely(orders []Order, dates []Date, throughMidnight func(n int) bool) []Order {
	prefer := func(isLikely func(Order) bool) {
		if slices.ContainsFunc(orders, isLikely) {
			orders = slices.DeleteFunc(orders, func(order Order) bool { return !isLikely(order) })
		}
	}
	for n := 1; n < len(dates); n++ {
		prefer(func(order Order) bool { return dates[n].Day(order) >= dates[n-1].Day(order) })
	}
	for n := 1; n < len(dates); n++ {
		prefer(func(order Order) bool { return dates[n].Day(order) == dates[n-1].Day(order)+1 && throughMidnight(n) })
	}
	if slices.ContainsFunc(dates, func(d Date) bool { return d.dotted }) {
		prefer(func(order Order) bool { return order == dayFirst })
	}
	return orders
}

var (
	dateWords = lazyregexp.New(`\d+|[\p{Latin}]+`)
	dateMarks = lazyregexp.New(`^'?[\d\p{Latin}]+(?:[-/._, 年月년월]{1,3}[\d\p{Latin}]+){0,3}[-/._, :日일]*$`)
	weekdays  = []string{"mon", "tue", "wed", "thu", "fri", "sat", "sun"}
	// monthNames holds the starts of each month's name in English, German, French, Spanish and Italian.
	monthNames = []string{
		"jan ene gen", "feb fév fev", "mar mär mrz", "apr avr abr", "may mai mag", "jun juin giu",
		"jul juil lug", "aug aoû ago", "sep set", "oct okt ott", "nov", "dec dez déc dic",
	}
)

// parseDate returns the zero date for text that is none. Before a clock time, the year may be missing.
func parseDate(text string, beforeClock bool) Date {
	if !strings.ContainsAny(text, "0123456789") || !dateMarks().MatchString(text) {
		return Date{}
	}
	numbers, month, ok := dateParts(text)
	if beforeClock && len(numbers) == 1 && len(numbers[0]) == len("20240305") {
		numbers = []string{numbers[0][:4], numbers[0][4:6], numbers[0][6:]}
	}
	if month != "" {
		numbers = slices.Insert(numbers, min(1, len(numbers)), month)
	}
	noYear := beforeClock && len(numbers) == 2
	if noYear {
		numbers = append(numbers, "2001")
	}
	if !ok || len(numbers) != 3 {
		return Date{}
	}
	a, b, c := numbers[0], numbers[1], numbers[2]
	d := Date{[3]int{dayNumber(c, b, a), dayNumber(c, a, b), dayNumber(a, b, c)}, strings.Contains(text, "."), noYear}
	switch {
	case len(a) == 4:
		d.days = [3]int{d.days[yearFirst], d.days[yearFirst], d.days[yearFirst]}
	case month != "":
		d.days = [3]int{d.days[dayFirst], d.days[dayFirst], d.days[dayFirst]}
	}
	if d.days == [3]int{} {
		return Date{}
	}
	return d
}

// SerialDate reads 20240305, or a spreadsheet's count of days.
func SerialDate(text string) Date {
	const daysTo1970 = 25_569
	days, err := strconv.Atoi(text)
	if err != nil || len(text) != len("45356") {
		return parseDate(text, true)
	}
	days += daysBefore1970 - daysTo1970
	return Date{days: [3]int{days, days, days}}
}

// dateParts returns a date's numbers, and the number of its month if it has the name.
func dateParts(text string) (numbers []string, month string, ok bool) {
	for _, word := range dateWords().FindAllString(strings.ToLower(text), -1) {
		startsWord := func(start string) bool { return strings.HasPrefix(word, start) }
		at := slices.IndexFunc(monthNames, func(names string) bool { return slices.ContainsFunc(strings.Fields(names), startsWord) })
		switch {
		case word[0] <= '9':
			numbers = append(numbers, word)
		case at >= 0:
			month = strconv.Itoa(at + 1)
		case !slices.ContainsFunc(weekdays, startsWord):
			return nil, "", false
		}
	}
	return numbers, month, true
}

// dayNumber counts days from before 1900, and is 0 if there is no such day.
func dayNumber(yearText, monthText, dayText string) int {
	year, _ := strconv.Atoi(yearText)
	month, _ := strconv.Atoi(monthText)
	day, _ := strconv.Atoi(dayText)
	if len(yearText) == 2 {
		year += 2000
	}
	if year < 1900 || year > 2200 || len(monthText) > 2 || len(dayText) > 2 {
		return 0
	}
	at := time.Date(year, time.Month(month), day, 0, 0, 0, 0, time.UTC)
	if int(at.Month()) != month || at.Day() != day {
		return 0
	}
	return int(at.Unix()/DayS) + daysBefore1970
}

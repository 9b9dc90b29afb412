package textline

import (
	"math"
	"slices"
	"strings"
	"unicode"

	"gatescope/protocol"
)

func wordSet(text string) map[string]bool {
	set := map[string]bool{}
	for word := range strings.FieldsSeq(text) {
		set[word] = true
	}
	return set
}

// What words mean, in lower case.
var (
	trueWords  = wordSet("true on yes high")
	falseWords = wordSet("false off no low")
	alarmWords = wordSet("fault flt trip tripped error err alarm fail failed failure latched active overcurrent oc ocp desat desaturation " +
		"short overtemp overtemperature ot otp overvoltage ov ovp undervoltage uv uvlo warning warn")
	calmWords = wordSet("ok okay none - -- --- no_fault nofault no_trip no_error clear cleared normal good healthy inactive reset armed " +
		"run running idle ready init start starting stop stopped standby wait enabled disabled precharge")
	stateNames = wordSet("state status mode")
	// A qualifier makes a setting or a statistic of a role: "max ic" is no reading of ic.
	qualifiers = wordSet("limit limits lim max maximum min minimum set setting settings setpoint target threshold thresholds ref default defaults " +
		"cfg conf config cal calib calibration offset zero gain scale raw adc peak avg mean rms last rated nominal new selftest boot init")
	// These roles are also ordinary words: "Fan duty" and "Last trip" are labels of their own.
	ordinaryRoles = wordSet("gate coil kelvin duty trip io")
	quantities    = wordSet("time ms millis volt volts voltage amp amps current temp temperature rpm speed power watts freq frequency torque " +
		"pressure pwm adc vbus vdc vin vout iin iout ia ib va vb vc x y z")
	// startupTags are those of ESP-IDF's own log, which holds numbers that are no signals.
	startupTags = wordSet("boot cpu_start heap_init esp_image spi_flash app_init efuse_init system_api main_task gpio wifi phy_init")
)

// wordsOf splits a label into its words, in lower case.
func wordsOf(text string) []string {
	return strings.FieldsFunc(strings.ToLower(text), func(r rune) bool { return !unicode.IsLetter(r) })
}

func mentions(text string, set map[string]bool) bool {
	return slices.ContainsFunc(wordsOf(text), func(word string) bool { return set[word] })
}

// isShouted reports whether a word is in capitals, as firmware prints its states.
func isShouted(word string) bool {
	return len(word) >= 3 && word == strings.ToUpper(word) && word != strings.ToLower(word)
}

func isState(word string) bool {
	lower := strings.ToLower(word)
	return isShouted(word) || trueWords[lower] || falseWords[lower] || alarmWords[lower] || calmWords[lower]
}

// wordValue is the number that a word stands for: 1 or 0 for a flag, and NaN in place of a role's
// reading. Among numbers, any word that is not known to be calm sets a fault flag.
func (p *Parser) wordValue(c cell, amongNumbers bool) (value float64, ok bool) {
	word := strings.ReplaceAll(strings.ToLower(c.text), " ", "_")
	isFlag := c.Name == protocol.RoleTrip || alarmWords[strings.ToLower(c.Name)] && amongNumbers ||
		slices.ContainsFunc(p.flags, func(name string) bool { return strings.EqualFold(name, c.Name) })
	takesTruth := isFlag || amongNumbers && (!c.hasRole() || c.Name == protocol.RoleGate)
	switch {
	case takesTruth && trueWords[word]:
		return 1, true
	case takesTruth && falseWords[word], isFlag && calmWords[word]:
		return 0, true
	case isFlag:
		return 1, amongNumbers || alarmWords[word]
	}
	return math.NaN(), amongNumbers && (c.hasRole() || isMissing(word) && p.names[signal{c.Name, c.Leg}])
}

package cli

import (
	"errors"
	"math"
	"strconv"
	"strings"

	"github.com/fit32/fit32/lm"
)

// ParseLoss reads the value of a --loss flag, such as huber or cauchy:0.5.
// The loss is nil for none, and the scale zero if it is not given.
func ParseLoss(text string) (loss func(scale float32) lm.Loss, scale float32, err error) {
	name, number, hasScale := strings.Cut(strings.ToLower(text), ":")
	loss, known := map[string]func(float32) lm.Loss{"none": nil, "l2": nil, "huber": lm.Huber, "cauchy": lm.Cauchy, "tukey": lm.Tukey}[name]
	if !known {
		return nil, 0, errors.New("want huber, cauchy, tukey or none")
	}
	if !hasScale {
		return loss, 0, nil
	}
	value, err := strconv.ParseFloat(number, 32)
	if err != nil || !(value > 0 && value <= math.MaxFloat32) {
		return nil, 0, errors.New("want a positive number")
	}
	return loss, float32(value), nil
}

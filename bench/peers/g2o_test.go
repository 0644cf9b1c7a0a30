package main

import (
	"math"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestG2OIsTimedToTheFirstIterationThatReachesTheCost(t *testing.T) {
	const log = "Initial chi2 = 500\niteration= 0\t chi2= 50.0\t time= 0.5\t cumTime= 0.5\t edges= 9\niteration= 1\t chi2= 40.0\t time= 0.25\t cumTime= 0.75\t edges= 9\n"
	require.Equal(t, sample{Seconds: 0.5, Iterations: 1}, g2oTimeTo(log, 25))
	require.Equal(t, sample{Seconds: 0.75, Iterations: 2}, g2oTimeTo(log, 24))
	require.True(t, math.IsInf(g2oTimeTo(log, 19).Seconds, 1))
}

package main

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/fit32/fit32/cmd/internal/overlay"
	"github.com/fit32/fit32/tracking/hand"
	"github.com/fit32/fit32/tracking/synthetic"
)

func TestHandSideViewShowsDepthAndSupport(t *testing.T) {
	result := hand.Result{Status: hand.OK, Pose: new(synthetic.Hand).Pose(0), Seen: [5]float32{1, 0.5, 1, 1, 0.1}}
	var picture overlay.Overlay
	new(handDrawer).sideView(&picture, []hand.Result{result})
	tip := result.Joints[20]
	assert.Contains(t, picture.Vertices, [2]float32{tip[2], tip[1]})
	assert.Contains(t, picture.Label, "right hand")
	guessed := map[overlay.Color]int{}
	for _, shape := range picture.Shapes {
		if shape.Guessed {
			guessed[shape.Color]++
		}
	}
	assert.Equal(t, map[overlay.Color]int{overlay.Magenta: 6, overlay.Blue: 3}, guessed, "the little finger's bones, joints and surface")

	addHandReadings(&picture, 1, &result)
	assert.Equal(t, overlay.Gauge{Target: 1, Name: "index seen", Value: 0.5, Color: overlay.Orange}, picture.Gauges[1])
}

func TestBothHandsAreInTheSideView(t *testing.T) {
	right := hand.Result{Status: hand.OK, Pose: new(synthetic.Hand).Pose(0)}
	left, err := hand.NewPose(hand.Profile{}, hand.Left, [3]float32{0, 0.1, 0.9}, [3]float32{}, right.Angles)
	assert.NoError(t, err)
	var picture overlay.Overlay
	new(handDrawer).sideView(&picture, []hand.Result{right, {Status: hand.Uncertain, Pose: left}})
	assert.Equal(t, []string{"right", "left"}, []string{picture.Tags[0].Text, picture.Tags[1].Text})
	for _, joint := range append(right.Joints[:], left.Joints[:]...) {
		v := picture.View
		assert.True(t, v.Left < joint[2] && joint[2] < v.Right && v.Top < joint[1] && joint[1] < v.Bottom)
	}
}

package main

import (
	"encoding/json"
	"flag"
	"fmt"
	"io"
	"strings"

	"github.com/fit32/fit32/cmd/internal/cli"
	"github.com/fit32/fit32/tracking/camera"
)

func listCameras(streams cli.Streams, args []string) error {
	flags := flag.NewFlagSet("cameras", flag.ContinueOnError)
	asJSON := flags.Bool("json", false, "print one JSON object a node")
	operands, err := cli.Parse(flags, args, "Usage: handtrack-demo cameras\n\nLists the V4L2 nodes, with their formats and sizes.", streams.Out)
	if err != nil {
		return err
	}
	if len(operands) > 0 {
		return cli.Usagef("cameras takes no arguments, got %q", operands[0])
	}
	devices, err := camera.Devices()
	if err != nil {
		return err
	}
	if len(devices) == 0 {
		fmt.Fprintln(streams.Err, "found no camera: there is no /dev/video* device")
	}
	for _, device := range devices {
		if err := printCamera(streams.Out, device, *asJSON); err != nil {
			return err
		}
	}
	return nil
}

func printCamera(w io.Writer, device camera.DeviceInfo, asJSON bool) error {
	node := struct {
		Path    string   `json:"path"`
		Name    string   `json:"name"`
		Driver  string   `json:"driver"`
		Bus     string   `json:"bus"`
		Formats []string `json:"formats,omitempty"`
		Others  []string `json:"other_formats,omitempty"`
		Error   string   `json:"error,omitempty"`
	}{Path: device.Path, Name: device.Name, Driver: device.Driver, Bus: device.Bus}
	text := device.Path + "\n"
	if device.Driver != "" {
		text = fmt.Sprintf("%s: %s (%s, %s)\n", device.Path, device.Name, device.Driver, device.Bus)
	}
	for _, f := range device.Formats {
		if known, err := camera.ParseFormat(string(f.Format)); err == nil {
			node.Formats = append(node.Formats, f.String())
			text += fmt.Sprintf("  %-5s  %s\n", known.Kind(), f)
		} else {
			node.Others = append(node.Others, string(f.Format))
		}
	}
	if len(node.Others) > 0 {
		text += "  not read: " + strings.Join(node.Others, " ") + "\n"
	}
	if device.Err != nil {
		node.Error = device.Err.Error()
		text += "  " + node.Error + "\n"
	}
	if asJSON {
		return json.NewEncoder(w).Encode(node)
	}
	_, err := io.WriteString(w, text)
	return err
}

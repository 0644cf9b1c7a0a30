// Train makes the hand tracker's two tables.
//
// With -index it renders the built-in hand, in seeded poses and shapes, and writes the proposer's index. That is what
// go generate runs. With -poses it reads captured poses and prints the Go source of the pose prior; the index draws
// its poses from the prior, so it must be made again after that.
package main

import (
	"flag"
	"log"
	"os"
)

func main() {
	index := flag.String("index", "", "write the proposer's index to `FILE`")
	poses := flag.String("poses", "", "print the pose prior of the WebXR poses in `FILE`: a JSON list of {\"joints_mm\": [25][3]}")
	flag.Parse()
	var err error
	switch {
	case *index != "":
		err = os.WriteFile(*index, buildIndex(), 0o644)
	case *poses != "":
		err = printPrior(os.Stdout, *poses)
	default:
		flag.Usage()
		os.Exit(2)
	}
	if err != nil {
		log.Fatal(err)
	}
}

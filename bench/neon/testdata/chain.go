// Chain makes three calls whose time is known: 5,000 multiplications, each of which waits for the last.
package main

//go:noinline
func chain(x float32) float32 {
	for range 5000 {
		x *= x
	}
	return x
}

func main() { println(chain(1), chain(1), chain(1)) }

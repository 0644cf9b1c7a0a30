package liveview

import (
	"crypto/sha256"
	"embed"
	"encoding/base64"
	"strings"
	"sync"
)

//go:embed page
var pageFiles embed.FS

// page returns the page with its style and scripts inside it, and a content
// security policy that lets it run those scripts and reach nothing but this server.
var page = sync.OnceValues(func() (html, policy string) {
	read := func(names ...string) (text string) {
		for _, name := range names {
			content, err := pageFiles.ReadFile("page/" + name)
			if err != nil {
				panic(err) // they are embedded
			}
			text += strings.ReplaceAll(string(content), "\r\n", "\n") // as a browser does before it takes the hash
		}
		return text
	}
	script := read("picture.js", "panel.js", "regions.js", "link.js", "main.js")
	sum := sha256.Sum256([]byte(script))
	inline := strings.NewReplacer("<style>", "<style>"+read("style.css"), "<script>", "<script>"+script)
	return inline.Replace(read("index.html")),
		"default-src 'none'; connect-src 'self'; img-src data:; style-src 'unsafe-inline'; frame-ancestors 'none'; " +
			"script-src 'sha256-" + base64.StdEncoding.EncodeToString(sum[:]) + "'"
})

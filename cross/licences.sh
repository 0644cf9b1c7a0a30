#!/bin/sh
# Prints the terms of all that is linked into the programs under a folder: licences.sh FOLDER. The environment has GO.
set -eu

modules=$("$GO" list -C "$1" -deps -f '{{with .Module}}{{if not .Main}}{{.Path}} {{.Dir}}{{end}}{{end}}' ./...)
{
	echo "Go $("$GO" env GOROOT)"
	echo "$modules" | sort -u
} | while read -r module folder; do
	for file in "$folder"/LICEN[CS]E*; do
		if [ -f "$file" ]; then printf '== %s ==\n\n%s\n\n' "$module" "$(cat "$file")"; fi
	done
done

package cmdline

import (
	"fmt"
	"strings"

	"github.com/urfave/cli/v2"
)

// zshScript drops the words that name the command, and leaves the rest to zsh's _arguments.
// It takes the program's name, expandAliases, commandPatterns and the cases.
const zshScript = `#compdef %[1]s
_%[1]s() {
	local command=%[1]s
	while (( CURRENT > 2 )); do
		%[2]s
		case "$command $words[2]" in
		%[3]s) command+=" $words[2]"; shift words; (( CURRENT-- )) ;;
		*) break ;;
		esac
	done
	case $command in
%[4]s	esac
}
if [[ $funcstack[1] == _%[1]s ]]; then _%[1]s "$@"; else compdef _%[1]s %[1]s; fi
`

// Zsh returns a completion script for zsh. It works both sourced and from fpath.
func Zsh(program *cli.Command) string {
	var cases strings.Builder
	for _, t := range Root(program).All() {
		writeZshCase(&cases, t, t.nextWords(program))
	}
	return fmt.Sprintf(zshScript, program.Name, expandAliases(program, "words[2]"), commandPatterns(program), &cases)
}

func writeZshCase(out *strings.Builder, t Topic, nextWords []string) {
	var specs []string
	for _, o := range t.options() {
		for _, spelling := range o.spellings() {
			specs = append(specs, o.zshSpec(spelling))
		}
	}
	if nextWords != nil {
		specs = append(specs, "1:choice:("+spaced(nextWords)+")")
	} else {
		specs = append(specs, "*:file:_files")
	}
	fmt.Fprintf(out, "\t%s) _arguments -s -S", quoted(t.Path()))
	for _, spec := range specs {
		fmt.Fprintf(out, " \\\n\t\t%s", quoted(spec))
	}
	out.WriteString(" ;;\n")
}

// zshSpec describes one spelling of a flag to _arguments, as in "--to[usage]:name:(a b c)".
func (o option) zshSpec(spelling string) string {
	usage := strings.NewReplacer("[", `\[`, "]", `\]`, ":", `\:`).Replace(o.usage)
	spec := spelling + "[" + usage + "]"
	if _, repeats := o.Flag.(*cli.StringSliceFlag); repeats {
		spec = "*" + spec
	}
	switch {
	case o.isSwitch():
		return spec
	case o.choices != nil:
		return spec + ":name:(" + spaced(o.choices) + ")"
	}
	return spec + ":" + o.valueName + ":" + zshCompleter(o.valueName)
}

// zshCompleter returns what completes a value of that name, or "" if nothing can.
func zshCompleter(valueName string) string {
	switch valueName {
	case "FILE", "PATH":
		return "_files"
	case "DIR":
		return "_files -/"
	}
	return ""
}

package cmdline

import (
	"fmt"
	"strings"

	"github.com/urfave/cli/v2"
)

// bashScript first finds out which command is being typed, and then what may follow it.
// It takes the program's name, expandAliases, commandPatterns and the cases.
const bashScript = `_%[1]s() {
	local current=${COMP_WORDS[COMP_CWORD]} previous=${COMP_WORDS[COMP_CWORD-1]} command=%[1]s word flags words
	for word in "${COMP_WORDS[@]:1:COMP_CWORD-1}"; do
		%[2]s
		case "$command $word" in %[3]s) command+=" $word" ;; esac
	done
	case $command in
%[4]s	esac
	[[ $current == -* ]] && words=$flags
	COMPREPLY=($(compgen -W "$words" -- "$current"))
}
complete -o default -F _%[1]s %[1]s
`

// Bash returns a completion script for bash. The library's way is to run the
// command being typed with one more flag, which after "--" would really run it.
func Bash(program *cli.Command) string {
	var cases strings.Builder
	for _, t := range Root(program).All() {
		writeBashCase(&cases, t, t.nextWords(program))
	}
	return fmt.Sprintf(bashScript, program.Name, expandAliases(program, "word"), commandPatterns(program), &cases)
}

func writeBashCase(out *strings.Builder, t Topic, nextWords []string) {
	var flags []string
	for _, o := range t.options() {
		flags = append(flags, o.spellings()...)
	}
	fmt.Fprintf(out, "\t%s)\n", quoted(t.Path()))
	fmt.Fprintf(out, "\t\tflags=%s words=%s\n", quoted(spaced(flags)), quoted(spaced(nextWords)))
	for _, o := range t.options() {
		if o.choices != nil {
			pattern := strings.Join(o.spellings(), "|")
			fmt.Fprintf(out, "\t\tcase $previous in %s) words=%s ;; esac\n", pattern, quoted(spaced(o.choices)))
		}
	}
	out.WriteString("\t\t;;\n")
}

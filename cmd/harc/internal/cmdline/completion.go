package cmdline

import (
	"bytes"
	"fmt"
	"strings"

	"github.com/urfave/cli/v2"
)

// next returns the fixed words that can follow a command, or nil for file names.
func (t Topic) next(program *cli.Command) []string {
	commands := t.Subcommands
	if t.Name == "help" {
		commands = program.Subcommands
	}
	words := choicesIn(t.ArgsUsage)
	for _, command := range commands {
		words = append(words, command.Name)
	}
	return words
}

// quoted is text as one word of bash or zsh.
func quoted(text string) string { return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'" }

// commandPatterns matches every command that can be completed, in a case statement.
func commandPatterns(topics []Topic) string {
	var patterns []string
	for _, t := range topics[1:] {
		patterns = append(patterns, quoted(t.Path()))
	}
	return strings.Join(patterns, "|")
}

// expandAliases is a statement that gives a variable the full name of the command in it.
func expandAliases(program *cli.Command, variable string) string {
	cases := ""
	for _, command := range program.Subcommands {
		for _, alias := range command.Aliases {
			cases += fmt.Sprintf("%s) %s=%s ;; ", quoted(program.Name+" "+alias), variable, command.Name)
		}
	}
	return fmt.Sprintf(`case "$command ${%s}" in %sesac`, variable, cases)
}

// Bash returns a completion script for bash. The library's way is to run the
// command being typed with one more flag, which after "--" would really run it.
func Bash(program *cli.Command) string {
	topics := Root(program).All()
	var out strings.Builder
	fmt.Fprintf(&out, `_%s() {
	local current=${COMP_WORDS[COMP_CWORD]} previous=${COMP_WORDS[COMP_CWORD-1]} command=%[1]s word flags words
	for word in "${COMP_WORDS[@]:1:COMP_CWORD-1}"; do
		%[3]s
		case "$command $word" in %[2]s) command+=" $word" ;; esac
	done
	case $command in
`, program.Name, commandPatterns(topics), expandAliases(program, "word"))
	for _, t := range topics {
		var flags, values []string
		for _, o := range t.options() {
			flags = append(flags, o.spellings()...)
			if o.choices != nil {
				values = append(values, fmt.Sprintf("\t\tcase $previous in %s) words=%s ;; esac\n", strings.Join(o.spellings(), "|"), quoted(strings.Join(o.choices, " "))))
			}
		}
		fmt.Fprintf(&out, "\t%s)\n\t\tflags=%s words=%s\n%s\t\t;;\n", quoted(t.Path()),
			quoted(strings.Join(flags, " ")), quoted(strings.Join(t.next(program), " ")), strings.Join(values, ""))
	}
	fmt.Fprintf(&out, `	esac
	[[ $current == -* ]] && words=$flags
	COMPREPLY=($(compgen -W "$words" -- "$current"))
}
complete -o default -F _%s %[1]s
`, program.Name)
	return out.String()
}

func zshEscaper() *strings.Replacer { return strings.NewReplacer("[", `\[`, "]", `\]`, ":", `\:`) }

// Zsh returns a completion script for zsh. It works both sourced and from fpath.
func Zsh(program *cli.Command) string {
	topics := Root(program).All()
	var out strings.Builder
	fmt.Fprintf(&out, `#compdef %s
_%[1]s() {
	local command=%[1]s
	while (( CURRENT > 2 )); do
		%[3]s
		case "$command $words[2]" in
		%[2]s) command+=" $words[2]"; shift words; (( CURRENT-- )) ;;
		*) break ;;
		esac
	done
	case $command in
`, program.Name, commandPatterns(topics), expandAliases(program, "words[2]"))
	for _, t := range topics {
		fmt.Fprintf(&out, "\t%s) _arguments -s -S", quoted(t.Path()))
		for _, o := range t.options() {
			for _, spelling := range o.spellings() {
				fmt.Fprintf(&out, " \\\n\t\t%s", quoted(o.zshSpec(spelling)))
			}
		}
		rest := "*:file:_files"
		if words := t.next(program); words != nil {
			rest = "1:choice:(" + strings.Join(words, " ") + ")"
		}
		fmt.Fprintf(&out, " \\\n\t\t%s ;;\n", quoted(rest))
	}
	fmt.Fprintf(&out, "\tesac\n}\nif [[ $funcstack[1] == _%s ]]; then _%[1]s \"$@\"; else compdef _%[1]s %[1]s; fi\n", program.Name)
	return out.String()
}

func (o option) zshSpec(spelling string) string {
	spec := spelling + "[" + zshEscaper().Replace(o.usage) + "]"
	if _, repeats := o.Flag.(*cli.StringSliceFlag); repeats {
		spec = "*" + spec
	}
	switch {
	case o.value == "":
		return spec
	case o.choices != nil:
		return spec + ":name:(" + strings.Join(o.choices, " ") + ")"
	}
	return spec + ":" + o.value + ":" + map[string]string{"FILE": "_files", "PATH": "_files", "DIR": "_files -/"}[o.value]
}

// Fish returns a completion script for fish. The library writes it, but knows
// nothing of choices.
func Fish(program *cli.Command) (string, error) {
	script, err := newApp(program).ToFishCompletion()
	out := bytes.NewBufferString(strings.ReplaceAll(script, "`", ""))
	for _, t := range Root(program).All()[1:] {
		start := fmt.Sprintf("complete -c %s -n '__fish_seen_subcommand_from %s'", program.Name, strings.Join(t.Names(), " "))
		if words := t.next(program); words != nil {
			fmt.Fprintf(out, "%s -f -a '%s'\n", start, strings.Join(words, " "))
		}
		for _, o := range t.options() {
			if o.choices != nil {
				fmt.Fprintf(out, "%s -l %s%s -x -a '%s'\n", start, o.long, strings.TrimSuffix(" -s "+o.short, " -s "), strings.Join(o.choices, " "))
			}
		}
	}
	return out.String(), err
}

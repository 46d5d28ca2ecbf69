package cmdline

import (
	"fmt"
	"strings"

	"github.com/urfave/cli/v2"
)

// powerShellScript first finds out which command is being typed, and then what may follow it. If that is
// nothing, PowerShell offers files. It takes the program's name, and the statements that fill the tables.
const powerShellScript = `Register-ArgumentCompleter -Native -CommandName %[1]s, %[1]s.exe -ScriptBlock {
	param($current, $line, $cursor)
	$commands, $flags, $words = [hashtable]::new(), [hashtable]::new(), [hashtable]::new()
%[2]s	$command, $previous = '%[1]s', ''
	foreach ($element in $line.CommandElements | Select-Object -Skip 1) {
		if ($element.Extent.EndOffset -ge $cursor) { break }
		$previous = $element.Extent.Text
		if ($commands["$command $previous"]) { $command = $commands["$command $previous"] }
	}
	$offered = $words[$command]
	if ($words["$command $previous"] -and $previous.StartsWith('-')) { $offered = $words["$command $previous"] }
	if ($current.StartsWith('-')) { $offered = $flags[$command] }
	-split $offered | Where-Object { $_.StartsWith($current) } | ForEach-Object {
		[System.Management.Automation.CompletionResult]::new($_, $_, 'ParameterValue', $_)
	}
}
`

// PowerShell returns a completion script for PowerShell.
func PowerShell(program *cli.Command) string {
	var tables strings.Builder
	set := func(table, key string, words ...string) {
		if len(words) > 0 {
			fmt.Fprintf(&tables, "\t$%s['%s'] = '%s'\n", table, key, spaced(words))
		}
	}
	for _, t := range Root(program).All() {
		for _, command := range t.Subcommands {
			for _, name := range command.Names() {
				set("commands", t.Path()+" "+name, t.child(command).Path())
			}
		}
		set("words", t.Path(), t.nextWords(program)...)
		var flags []string
		for _, o := range t.options() {
			flags = append(flags, o.spellings()...)
			for _, flag := range o.spellings() {
				set("words", t.Path()+" "+flag, o.choices...)
			}
		}
		set("flags", t.Path(), flags...)
	}
	return fmt.Sprintf(powerShellScript, program.Name, &tables)
}

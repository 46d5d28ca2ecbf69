# tool fish shell completion

function __fish_tool_no_subcommand --description 'Test if there has been any subcommand yet'
    for i in (commandline -opc)
        if contains -- $i pack c code draw help
            return 1
        end
    end
    return 0
end

complete -r -c tool -n '__fish_tool_no_subcommand' -a 'pack c' -d 'pack folders'
complete -c tool -n '__fish_seen_subcommand_from pack c' -f -l quiet -s q -d 'don\'t talk [much]: only warn'
complete -c tool -n '__fish_seen_subcommand_from pack c' -f -l jobs -r -d 'use N workers'
complete -c tool -n '__fish_seen_subcommand_from pack c' -f -l method -s m -r -d 'compress with fast|small|none'
complete -c tool -n '__fish_seen_subcommand_from pack c' -f -l case -r -d 'write names in upper|lower case'
complete -c tool -n '__fish_seen_subcommand_from pack c' -l into -r -d 'write into DIR'
complete -c tool -n '__fish_seen_subcommand_from pack c' -l like -r -d 'copy the mode of PATH'
complete -c tool -n '__fish_seen_subcommand_from pack c' -l list -s l -r -d 'read names from FILE'
complete -r -c tool -n '__fish_tool_no_subcommand' -a 'code' -d 'look into codes'
complete -r -c tool -n '__fish_seen_subcommand_from code' -a 'draw' -d 'draw one'
complete -r -c tool -n '__fish_tool_no_subcommand' -a 'help' -d 'show help'
complete -c tool -n '__fish_seen_subcommand_from pack c' -l method -s m -x -a 'fast small none'
complete -c tool -n '__fish_seen_subcommand_from pack c' -l case -x -a 'upper lower'
complete -c tool -n '__fish_seen_subcommand_from code' -f -a 'draw'
complete -c tool -n '__fish_seen_subcommand_from draw' -f -a 'tree table'
complete -c tool -n '__fish_seen_subcommand_from help' -f -a 'pack code help'

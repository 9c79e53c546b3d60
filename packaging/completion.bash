# shellcheck shell=bash
# Completion for convoy, central and convoy-generate. It offers what the command's own --help lists,
# so it also knows commands that were added later, and the arguments of a system file.

# Reads a help text. Prints each entry's words, one a line: "-o", "--output", "seed=", "launch".
_convoy_entries() {
    awk '/^(  [^ ]|      --)/ {
        sub(/^ +/, "")
        sub(/  .*/, "")
        count = split($0, forms, /, /)
        for (i = 1; i <= count; i++) {
            sub(/[ [].*/, "", forms[i])
            sub(/=.*/, "=", forms[i])
            if (forms[i] ~ /^-[^-]/) forms[i] = substr(forms[i], 1, 2)
            if (forms[i] ~ /^(-?-?[[:alnum:]][[:alnum:]_-]*=?)$/) print forms[i]
        }
    }'
}

# Prints what may follow the words before the cursor.
_convoy_candidates() {
    local command=("${COMP_WORDS[0]/#\~/$HOME}") word

    if [[ ${command[0]##*/} == convoy ]] && ((COMP_CWORD > 1)); then
        command+=("${COMP_WORDS[1]}")
        word=${COMP_WORDS[2]/#\~/$HOME}
        if [[ ${COMP_WORDS[1]} == launch ]]; then
            ((COMP_CWORD > 2)) || [[ $1 == -* ]] || return 0
            ((COMP_CWORD == 2)) || command+=("${word//\\/}")
        fi
    fi
    "${command[@]}" --help 2>/dev/null </dev/null | _convoy_entries
    printf '%s\n' --help --version
}

# When this offers nothing, bash offers file names.
_convoy() {
    local current=$2 candidate

    COMPREPLY=()
    [[ $3 != = && ${COMP_WORDS[COMP_CWORD]} != = ]] || return 0
    while IFS= read -r candidate; do
        if [[ $candidate == "$current"* && ($candidate != -* || $current == -*) ]]; then
            COMPREPLY+=("$candidate")
        fi
    done < <(_convoy_candidates "$current" | sort -u)
    if [[ ${#COMPREPLY[@]} == 1 && ${COMPREPLY[0]} == *= ]]; then
        compopt -o nospace 2>/dev/null
    fi
    return 0
}

complete -o default -F _convoy convoy central convoy-generate

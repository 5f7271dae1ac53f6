# bash completion for holdfast. The flags come from the program's own help.
_holdfast() {
  local word=${COMP_WORDS[COMP_CWORD]} previous=${COMP_WORDS[COMP_CWORD - 1]} choices=
  case $previous in
    --engine) choices="auto vector event" ;;
    --method) choices="policy-iteration optimization" ;;
    --date-order) choices="day-first month-first" ;;
    --decimal) choices="point comma" ;;
    --duration-unit) choices="ms s min h" ;;
    *)
      if ((COMP_CWORD == 1)); then
        choices="solve run compare validate plan fit replay init --help --version"
      elif [[ $word == -* ]]; then
        choices="--help $("$1" "${COMP_WORDS[1]}" --help 2>/dev/null | grep -o '^  --[a-z-]*')"
      fi
      ;;
  esac
  mapfile -t COMPREPLY < <(compgen -W "$choices" -- "$word")
}
complete -o default -F _holdfast holdfast

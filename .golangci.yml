version: "2"
linters:
  default: standard
  enable: [depguard, errorlint, gocritic, misspell, nilerr, nolintlint, revive, unconvert, unparam]
  settings:
    depguard:
      rules:
        # Stages meet only in package archive. They share the entry and a few plain helpers.
        stages:
          files: ["**/archive/internal/**"]
          list-mode: lax
          deny:
            - {pkg: harc/archive, desc: stages do not import each other}
          allow:
            - harc/archive/internal/entry
            - harc/archive/internal/pipeline
            - harc/archive/internal/pattern
            - harc/archive/internal/nameset
            - harc/archive/internal/account
        testkit:
          files: ["!$test", "!**/internal/testkit/**", "!**/bench/**"]
          deny:
            - {pkg: harc/internal/testkit, desc: is for tests only}
    errcheck:
      # A bufio.Writer keeps its first error for Flush, a strings.Builder has none,
      # and a failure of standard error has nowhere to be reported.
      exclude-functions: [fmt.Fprint(*bufio.Writer), fmt.Fprintf(*bufio.Writer), fmt.Fprintln(*bufio.Writer)]
    revive:
      rules:
        - name: package-comments
        - name: var-naming
        - name: error-strings
        - name: indent-error-flow
        - name: unused-parameter
    staticcheck:
      dot-import-whitelist: [github.com/mmcloughlin/avo/build, github.com/mmcloughlin/avo/operand]
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
formatters:
  enable: [gofmt]

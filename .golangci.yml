version: "2"
linters:
  default: standard
  enable: [depguard, errorlint, gocritic, lll, misspell, nilerr, nolintlint, revive, unconvert, unparam]
  settings:
    depguard:
      rules:
        # The layers below archive/internal. Each may import only what is listed, and they meet in package archive.
        core:
          files: ["**/archive/internal/core/**", "!$test"]
          list-mode: lax
          deny: [{pkg: harc/archive, desc: core lies below all layers}]
          allow: [harc/archive/internal/core]
        storage:
          files: ["**/archive/internal/storage/**", "!$test"]
          list-mode: lax
          deny: [{pkg: harc/archive, desc: storage knows bytes and nothing of entries or formats}]
          allow:
            - harc/archive/internal/storage
            - harc/archive/internal/core/byteio
            - harc/archive/internal/core/damage
            - harc/archive/internal/core/pipeline
            - harc/archive/internal/core/problem
            - harc/archive/internal/core/reporting
        formats:
          files: ["**/archive/internal/formats/*/**", "!**/formats/harcfile/**", "!$test"]
          list-mode: lax
          deny: [{pkg: harc/archive, desc: a format knows no stage and no other format}]
          allow:
            - harc/archive/internal/core
            - harc/archive/internal/storage$
            - harc/archive/internal/storage/spill
            - harc/archive/internal/formats/driver
            - harc/archive/internal/formats/compressor
            - harc/archive/internal/formats/zipfile/zipcrypt
            - harc/archive/internal/formats/zipfile/zipdir
        harcfile:
          files: ["**/archive/internal/formats/harcfile/**", "!$test"]
          list-mode: lax
          deny: [{pkg: harc/archive, desc: a format knows no stage and no other format}]
          allow:
            - harc/archive/internal/core
            - harc/archive/internal/storage$
            - harc/archive/internal/storage/realign
            - harc/archive/internal/formats/driver
            - harc/archive/internal/formats/harcfile
        table:
          files: ["**/archive/internal/formats/*.go", "!$test"]
          list-mode: lax
          deny: [{pkg: harc/archive, desc: the table of formats knows no stage}]
          allow: [harc/archive/internal/core, harc/archive/internal/storage$, harc/archive/internal/formats]
        stages:
          files: ["**/archive/internal/stages/**", "!**/stages/view/mount/**", "!$test"]
          list-mode: lax
          deny: [{pkg: harc/archive, desc: "a stage knows no other stage, no format and no storage"}]
          allow: [harc/archive/internal/core]
        mount:
          files: ["**/archive/internal/stages/view/mount/**", "!$test"]
          list-mode: lax
          deny: [{pkg: harc/archive, desc: mount only presents a view}]
          allow: [harc/archive/internal/core, harc/archive/internal/stages/view$]
        testkit:
          files: ["!$test", "!**/internal/testkit/**", "!**/bench/**"]
          deny:
            - {pkg: harc/internal/testkit, desc: is for tests only}
            - {pkg: harc/archive/internal/core/entrytest, desc: is for tests only}
            - {pkg: harc/cmd/harc/internal/ptytest, desc: is for tests only}
    lll: {line-length: 130, tab-width: 4}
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

"""The `.burnish` project file. `docs/project-file.md` describes it."""

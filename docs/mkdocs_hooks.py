"""Lays the site out like the repository, so that one relative link works on a git host and in the site."""

from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files

ROOT = Path(__file__).parents[1]
# A page may link only to these.
PUBLISHED = (
    "README.md",
    "CHANGELOG.md",
    "docs/*.md",
    "docs/*.png",
    "examples/*.ipynb",
    "examples/job.json",
    "vrptw_plugin/**/*.schema.json",
)


def on_files(files: Files, config: MkDocsConfig) -> Files:
    """Keeps the theme's files, and replaces those that MkDocs found in docs/ by the published ones."""
    site = Files(file for file in files if file.src_dir != config.docs_dir)
    for pattern in PUBLISHED:
        for path in sorted(ROOT.glob(pattern)):
            site.append(File(path.relative_to(ROOT).as_posix(), str(ROOT), config.site_dir, config.use_directory_urls))
    return site

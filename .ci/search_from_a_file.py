"""A hook for MkDocs, which makes the site's search work without a server.

A browser lets a page that was opened from a file load scripts, but not start a worker or fetch the
index. So the index becomes a script, and `search.js` takes the place of the one that uses a worker.
"""

from pathlib import Path


def on_post_build(config):
    folder = Path(config["site_dir"], "search")
    lunr, index = ((folder / name).read_text("utf-8") for name in ("lunr.js", "search_index.json"))
    script = Path(__file__).with_name("search.js").read_text("utf-8")
    (folder / "main.js").write_text(f"{lunr}\nconst sections = {index}.docs;\n{script}", "utf-8")

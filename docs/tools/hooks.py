"""What MkDocs needs to make a site of pages that are written to be read in the repository."""

import html
import logging
import re
from pathlib import Path

from latex2mathml.converter import convert
from mkdocs.structure.files import File

ROOT = Path(__file__).parents[2]
FORMULA = re.compile(r'<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>', re.DOTALL)
# Browsers would stretch |, ‖, /, ∂ and a full stop, or space them as they do a plus sign.
TIGHT = re.compile(r"<mo[^>]*>(?=(?:&#x0*(?:7C|2016|2F|2202|2E);|[|/.])</mo>)")
log = logging.getLogger("mkdocs.hooks")


def on_files(files, config):
    """The notebooks lie outside docs/, and become downloads."""
    for path in sorted(ROOT.glob("notebooks/*.ipynb")):
        files.append(File.generated(config, f"notebooks/{path.name}", abs_src_path=str(path)))
    return files


def on_page_markdown(markdown, **_):
    """In a table, GitHub needs a | escaped even inside code, where MkDocs would show the escape."""
    markdown = re.sub(r"`[^`\n]+`", lambda code: code[0].replace("\\|", "|"), markdown)
    return markdown.replace("](../notebooks/", "](notebooks/")


def on_page_content(content, page, **_):
    """Typeset $…$ and $$…$$ as MathML, which browsers show without a script or the network."""

    def typeset(match):
        tag, latex = match[1], html.unescape(match[2])
        mathml = convert(latex, display="block" if tag == "div" else "inline")
        if unknown := re.findall(r">(\\[A-Za-z]+)<", mathml):
            log.warning("%s: cannot typeset %s", page.file.src_uri, ", ".join(unknown))
        mathml = TIGHT.sub('<mo stretchy="false" lspace="0" rspace="0">', mathml)
        return f'<{tag} class="formula">{mathml}</{tag}>'

    return FORMULA.sub(typeset, content)


def on_post_page(output, page, **_):
    """The site must work offline."""
    for address in re.findall(r'<(?:script|link|img)[^>]*(?:src|href)="((?:\w+:)?//[^"]*)', output):
        log.warning("%s loads %s from the network", page.file.src_uri, address)
    return output

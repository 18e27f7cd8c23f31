"""Read a page as a person would."""

from html.parser import HTMLParser


class Report(HTMLParser):
    """The words of each part that has an id, and every tag."""

    def __init__(self, html):
        super().__init__()
        self.html, self.tags, self._open, self._words = html, [], [], {}
        self.feed(html)

    def handle_starttag(self, tag, attrs):
        self.tags.append((tag, dict(attrs)))
        if tag in ("section", "aside", "header"):
            self._open.append(dict(attrs).get("id", tag))

    def handle_endtag(self, tag):
        if tag in ("section", "aside", "header"):
            self._open.pop()
        elif tag in ("td", "th", "li"):
            self.handle_data(" ")

    def handle_data(self, data):
        for part in self._open:
            self._words[part] = self._words.get(part, "") + data

    @property
    def parts(self):
        return list(self._words)

    def __getitem__(self, part):
        return " ".join(self._words[part].split())

import io
import json

import openpyxl
import pytest


@pytest.fixture
def save(tmp_path):
    """Write text, bytes or JSON data to a file."""

    def save(content, name="answers.csv"):
        path = tmp_path / name
        path.parent.mkdir(exist_ok=True, parents=True)
        if not isinstance(content, str | bytes):
            content = json.dumps(content)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


@pytest.fixture
def workbook(save):
    def workbook(sheets, change=lambda book: None):
        book, content = openpyxl.Workbook(), io.BytesIO()
        book.remove(book.active)
        for title, rows in sheets.items():
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append(row)
        change(book)
        book.save(content)
        return save(content.getvalue(), "answers.xlsx")

    return workbook

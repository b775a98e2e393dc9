import io

import openpyxl
import pytest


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

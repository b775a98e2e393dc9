"""Files that Excel saved as plain "CSV"."""

import pytest

from ls_kos_plugin.readers import Layout, read_files
from tests.readers.samples import refused, said, votes


def table(labels):
    return "task,annotator,label\n" + "".join(f"{n},a,{label}\n" for n, label in enumerate(labels))


@pytest.mark.parametrize(
    ("code_page", "labels"),
    [
        ("cp1252", "café"),
        ("cp1252", "fougère mousse négatif"),
        ("cp1252", "Größe schön"),
        ("cp1252", "sí niño año"),
        ("cp1252", "não ação"),
        ("cp1252", "it’s €5"),
        ("cp1250", "paproć żółty mąka"),
        ("cp1250", "kapradí řeka žlutý děkuji"),
        ("cp1251", "да нет"),
        ("cp1253", "φτέρη βρύο ναι όχι"),
        ("cp1254", "eğrelti hayır olumsuz şey"),
        ("cp1255", "כן לא חיובי"),
        ("cp1256", "نعم لا إيجابي"),
        ("cp932", "シダ 苔 はい いいえ"),
        ("gb18030", "正面 负面 中性"),
        ("cp949", "긍정 부정 중립"),
        ("cp950", "正面 負面 中性"),
        ("mac_roman", "fougère négatif café"),
    ],
)
def test_the_code_page_is_detected_and_named(save, code_page, labels):
    dataset = read_files(save(table(labels.split()).encode(code_page)))
    assert [answer for *_, answer in votes(dataset)] == labels.split()
    assert f"read as {code_page}. If {labels.split()[0]!r} is misspelled" in said(dataset)


def test_the_option_overrules_the_guess(save):
    dataset = read_files(save(table(["crčme"]).encode("cp1250")), Layout(encoding="cp1250"))
    assert (votes(dataset), said(dataset)) == ([("0", "a", "crčme")], "")


def test_one_accent_far_down_is_enough(save):
    dataset = read_files(save(table(["tea"] * 20_000 + ["café"]).encode("cp1252")))
    assert ("20000", "a", "café") in votes(dataset)


def test_damaged_utf8_is_not_taken_for_a_code_page(save):
    with refused(r"line 4 .*caf\?.*--encoding"):
        read_files(save(table(["thé", "crème"]).encode() + b"2,a,caf\xe9\n"))


def test_gold_and_lists_of_tasks_and_annotators(run, save):
    gold = save("task,label\n0,café\n".encode("cp1252"), "gold.csv")
    done = run("aggregate", save(table(["thé", "café"])), "--gold", gold)
    assert "0,label,café" in done.out
    assert "gold.csv is not UTF-8, so it was read as cp1252" in done.err

    tasks, team = save("crème\n".encode("cp1252"), "tasks.txt"), save("équipe\n".encode("cp1252"), "team.txt")
    arguments = ("plan", "--tasks", tasks, "--annotators", team, "--per-task", 1)
    done = run(*arguments)
    assert ("crème,équipe" in done.out, done.err.count("read as cp1252")) == (True, 2)
    assert "crčme,équipe" in run(*arguments, "--encoding", "cp1250").out

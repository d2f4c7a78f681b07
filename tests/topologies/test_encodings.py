from itertools import combinations

import pytest

from topologies import TopologyError

PLACES = {
    "gb18030": "北京 上海 广州 深圳 东莞 乌鲁木齐 学院 Köln",
    "big5": "台北 高雄 新竹 花蓮 基隆",
    "shift_jis": "東京 大阪 さっぽろ 福岡 ノード",
    "euc-jp": "東京 大阪 さっぽろ 福岡",
    "euc-kr": "서울 부산 대전 광주",
    "cp1251": "Москва Омск Тула КАЗАНЬ",
    "koi8-r": "Москва Омск Тула",
    "cp1253": "Αθήνα Πάτρα Βόλος",
    "cp1255": "חיפה אילת עכו",
    "cp1256": "دبي جدة عمان",
    "cp1250": "Łódź Plzeň Győr Poznań Timişoara Přerov Wrocław",
    "cp1254": "İzmir Eskişehir Muğla",
    "cp1252": "Zürich Genève Århus Tromsø Logroño São",
    "cp850": "Zürich Köln Orléans",
    "mac-roman": "Zürich Köln Orléans Malmö",
}


def table(names, encoding):
    return "from,to\n{},{}\n".format(*names).encode(encoding)


@pytest.mark.parametrize("encoding", PLACES)
def test_two_names_are_read_right_or_the_option_is_asked_for(read, encoding):
    for names in combinations(PLACES[encoding].split(), 2):
        try:
            graph = read("a.csv", table(names, encoding))
        except TopologyError as error:
            assert "the option `encoding`" in str(error)
            graph = read("a.csv", table(names, encoding), encoding=encoding)
        assert tuple(graph) == names


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("gbk", ("北京", "深圳")),
        ("big5", ("台北", "高雄")),
        ("cp932", ("東京", "大阪")),
        ("cp1252", ("Århus", "São")),
    ],
)
def test_the_common_code_pages_need_no_option(read, encoding, names):
    assert tuple(read("a.csv", table(names, encoding))) == names
    assert names[0] in read.notices[0]


def test_a_file_may_name_its_code_page_and_then_be_saved_as_utf8(read):
    for encoding in ("cp1251", "utf-8"):
        assert list(read("a.csv", b"# encoding: cp1251\n" + table(("Омск", "Тула"), encoding))) == [
            "Омск",
            "Тула",
        ]


def test_chinese_that_is_utf8_by_chance_is_not_taken_for_it(read):
    content = table(("学院", "x"), "gbk")
    with pytest.raises(TopologyError, match="gb18030 gives '学院,x'"):
        read("a.csv", content)
    assert list(read("a.csv", content, encoding="gbk")) == ["学院", "x"]

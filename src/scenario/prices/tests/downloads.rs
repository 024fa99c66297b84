//! Made-up prices in the layouts of real sources.

use super::outcome;

const DAYS: &str = "2024-03-14,1223.25 2024-03-15,1217.5";
const MINUTES: &str = "2024-03-14T09:30:00,1223.25 2024-03-14T09:31:00,1217.5";
const ROWS: &str = "1,1223.25 2,1217.5";

/// The file, and its rows as read with no keys.
pub const FILES: &[(&str, &str)] = &[
    // Yahoo's download and its web page
    (
        "Date,Open,Close,Adj Close\n2024-03-13,null,null,null\n2024-03-14,1,1223.25,2\n2024-03-15,1,1217.5,2\n",
        DAYS,
    ),
    (
        "Date\tOpen\tClose*\tAdj Close**\nMar 15, 2024\t1\t1,217.50\t2\nMar 14, 2024\t1\t1,223.25\t2\n*Adjusted for splits.\n",
        DAYS,
    ),
    // Investing.com in English and German
    (
        "\"Date\",\"Price\",\"Open\",\"Vol.\",\"Change %\"\n\"03/15/2024\",\"1,217.50\",\"1\",\"1.2M\",\"-0.47%\"\n\"03/14/2024\",\"1,223.25\",\"1\",\"\",\"0.1%\"",
        DAYS,
    ),
    (
        "\"Datum\",\"Zuletzt\",\"Hoch\"\n\"15.03.2024\",\"1.217,50\",\"1,0\"\n\"14.03.2024\",\"1.223,25\",\"1,0\"\n",
        DAYS,
    ),
    // Stooq
    (
        "<TICKER>,<PER>,<DATE>,<TIME>,<OPEN>,<CLOSE>\nA.US,D,20240314,000000,1,1223.25\nA.US,D,20240315,000000,1,1217.5\n",
        DAYS,
    ),
    ("<TICKER>,<DATE>,<TIME>,<CLOSE>\nA,20240314,93000,1223.25\nA,20240314,93100,1217.5\n", MINUTES),
    // MetaTrader 5 and 4
    (
        "<DATE>\t<TIME>\t<OPEN>\t<CLOSE>\n2024.03.14\t09:30:00\t1\t1223.25\n2024.03.14\t09:31:00\t1\t1217.5\n",
        MINUTES,
    ),
    (
        "2024.03.14,09:30,5,7,4,6,90\n2024.03.14,09:31,6,9,6,8,90\n2024.03.14,09:32,8,8,6,7,90\n",
        "2024-03-14T09:30:00,6.0 2024-03-14T09:31:00,8.0 2024-03-14T09:32:00,7.0",
    ),
    // Binance, which went from milliseconds to microseconds
    (
        "1735516800000,5,7,4,6,90,1735603199999,0\n1735603200000,6,9,6,8,90,1735689599999,0\n1735689600000000,8,8,6,7,90,1735775999999999,0\n",
        "2024-12-30,6.0 2024-12-31,8.0 2025-01-01,7.0",
    ),
    (
        "open_time,open,close,close_time\n1710408600000,1,1223.25,1710408659999\n1710408660000,1,1217.5,1710408719999\n",
        MINUTES,
    ),
    (
        "https://example.com\nunix,date,symbol,close,Volume BTC\n1710408660,2024-03-14,B/U,1217.5,3\n1710408600,2024-03-14,B/U,1223.25,3\n",
        MINUTES,
    ),
    // Central banks
    (
        "Series,Gold\nUnit multiplier,1\nLast update,2024-03-20\nDate,Value\n2024-03-14,1223.25\n2024-03-15,1217.5\nSource: a bank, 2024\n",
        DAYS,
    ),
    (
        "month,value\n202411,1.5\n202412,2.5\n202501,3.5\n199912,0.5\n",
        "1999-12-01,0.5 2024-11-01,1.5 2024-12-01,2.5 2025-01-01,3.5",
    ),
    ("Year,Month,Day,Price\n2024,3,14,1223.25\n2024,3,15,1217.5\n", DAYS),
    // pandas and R
    (",Date,Close\n0,2024-03-14,1223.25\n1,2024-03-15,1217.5\n", DAYS),
    (",0\n2024-03-14,1223.25\n2024-03-15,1217.5\n", DAYS),
    (",0\n1,1223.25\n2,1217.5\n", ROWS),
    ("Ticker,7203,7203\nPrice,Open,Close\nDate,,\n2024-03-14,1,1223.25\n2024-03-15,1,1217.5\n", DAYS),
    (
        "Datetime,Close\n2024-03-08 16:00:00-05:00,1.5\n2024-03-11 16:00:00-04:00,2.5\n",
        "2024-03-08T21:00:00,1.5 2024-03-11T20:00:00,2.5",
    ),
    ("\"A.Open\" \"A.Close\" \"A.Adjusted\"\n\"2024-03-14\" 1 1223.25 2\n\"2024-03-15\" 1 1217.5 2\n", DAYS),
    ("\"date\",\"price\"\n\"1\",2024-03-14,1223.25\n\"2\",2024-03-15,1217.5\n", DAYS),
    // Spreadsheets
    ("sep=^\nday^ABC\n14-Mar-24^1223.25\n15-Mar-24^1217.5\n^\nAverage^1220.4\n", DAYS),
    (
        "Date,Close\n3/14/24 9:30 AM,\" $1,223.25 \"\n3/14/24 9:31 AM,\" $1,217.50 \"\n3/14/24 9:32 AM, $- \n",
        MINUTES,
    ),
    ("Date;Cours\n14 mars 2024;1\u{202F}223,25 €\n15 mars 2024;1\u{202F}217,50 €\n16 mars 2024;#N/A\n", DAYS),
    ("Date,Close\n45365,1223.25\n45366.5,1217.5\n", "2024-03-14,1223.25 2024-03-15T12:00:00,1217.5"),
    ("seconds,price\n34200,1.5\n34200.25,2.5\n", "34200.00,1.5 34200.25,2.5"),
    ("Date (dd/mm/yyyy),Close\n01/02/2024,1.5\n02/03/2024,2.5\n", "2024-02-01,1.5 2024-03-02,2.5"),
    (
        "date,price\n12/31/68,1.5\n12/31/69,2.5\n12/31/70,3.5\n",
        "1968-12-31,1.5 1969-12-31,2.5 1970-12-31,3.5",
    ),
    (
        "date,price\n30.01.24,1.5\n31.01.24,2.5\n01.02.24,3.5\n",
        "2024-01-30,1.5 2024-01-31,2.5 2024-02-01,3.5",
    ),
    ("date;close;open\n2024-03-14;1,223;1,5\n2024-03-15;1,217;1,5\n", "2024-03-14,1.223 2024-03-15,1.217"),
    ("date,rate\n2024-03-14,1.085\n2024-03-15,1.091\n", "2024-03-14,1.085 2024-03-15,1.091"),
    // Typed, pasted and joined
    ("2024-03-14,1223.25\n2024-03-15,1217.5", DAYS),
    ("Prices of ABC, Inc.\n2024-03-14,1223.25\n2024-03-15,1217.5", DAYS),
    ("# date price\n2024-03-14 1223,25\n# a note\n2024-03-15 1217,5\n", DAYS),
    ("time price\n2024-03-14 09:30 1223.25\n2024-03-14 09:31 1217.5\n", MINUTES),
    ("Date           Adj Close\n14 Mar 2024     1 223.25\n15 Mar 2024     1 217.50\n", DAYS),
    ("| Date | Close |\n|---|---:|\n| 2024-03-14 | 1223.25 |\n| 2024-03-15 | 1217.5 |\n", DAYS),
    ("Close,Date\n1223.25,2024-03-14\nClose,Date\n1217.5,2024-03-15\n", DAYS),
    ("date,ABC,volume,note\n2024-03-14,1223.25,9,\"two\nlines\"\n2024-03-15,1217.5,9,\n", DAYS),
    (
        "time,side,price\n09:30:00,buy,1\n09:30:00,buy,1223.25\n09:30:00.5,sell,1217.5\n",
        "09:30:00,1223.25 09:30:00.5,1217.5",
    ),
    ("1710408600000000000,1223.25\n1710408660000000000,1217.5\n", MINUTES),
    ("1.7104086e+09 1.22325e+03\n1.71040866e+09 1.2175e+03\n", MINUTES),
    ("20240314 093000;1223.25\n20240314 093100;1217.5\n", MINUTES),
    ("step,value\n0,1.5\n5000000000,2.5\n200000000000,3.5\n", "0,1.5 5000000000,2.5 200000000000,3.5"),
    ("1223.25\n1217.5\n", ROWS),
    ("Kurs\n1223,25\n1217,5\n", ROWS),
    ("Adj Close\n1 223,25\n1 217,50\n", ROWS),
    ("open,close\n1,1223.25\n2,1217.5\n", ROWS),
];

#[test]
fn each_layout_is_read_with_no_keys() {
    let wrong = FILES
        .iter()
        .map(|(text, rows)| (text, rows, outcome(text, "")))
        .filter(|(_, rows, read)| read != *rows);
    let wrong: Vec<String> = wrong.map(|(text, _, read)| format!("{text}\n=> {read}\n")).collect();
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}

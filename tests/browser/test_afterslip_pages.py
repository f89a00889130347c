"""Taps, Play and the refit, in a browser."""


def test_the_afterslip_widgets_answer(show_served):
    screen = show_served("""
        import afterslip_quakes, panel as pn, insarquake_widgets as iw
        kinds = iw.AfterslipHistory, iw.AfterslipPlayer, iw.NetworkViewer
        pn.Column(*(kind(afterslip_quakes.result()) for kind in kinds))
    """)
    screen.changes(
        "model('history_curves').data.label", lambda: screen.tap("history_fault", 17, 10)
    )
    screen.click("Play")
    screen.wait("model('player_now').data.x[0] < 50")
    screen.click("Pause")
    screen.changes("model('pair_name').text", lambda: screen.tap("network", 14, -1.3))
    screen.type("first_day", 10)
    screen.wait("model('network_numbers').text.includes('16 of 25')")

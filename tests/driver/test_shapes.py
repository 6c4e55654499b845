"""Bodies, patches, fixed regions and sources with a total, against known solutions."""
import math

import numpy as np

from problems import ProblemTest, ends, toml

SQUARE = {"lower": [-1.13, -1.07], "upper": [1.09, 1.12]}
CUBE = {"lower": [-1.13, -1.07, -1.1], "upper": [1.09, 1.12, 1.15]}
DISC = {"cells": [40, 41], **SQUARE, "domain": "x^2 + y^2 < 1"}
RADIUS = {"r": "sqrt(x^2 + y^2)"}
# Its Laplacian is 4, and SLOPE its derivative by the radius.
WAVE = "exp(x)*cos(y) + r^2"
SLOPE = "(exp(x)*(x*cos(y) - y*sin(y)) + 2*r^2)/r"
TWO_DISCS = {
    "cells": [48, 24],
    "upper": [2, 1],
    "domain": "(x - 0.5)^2 + (y - 0.5)^2 < 0.16 or (x - 1.5)^2 + (y - 0.5)^2 < 0.16",
}
GRADED = {"nodes": {"x": "s + 1e-9*s*(1 - s)"}}


def shape_bytes(summary):
    return summary["memory"]["shape"]


class Orders(ProblemTest):
    def order(self, grid, u, flows, sizes=(24, 48, 96, 192), parameters=RADIUS, **tables):
        """The error and the given flows must fall at an order of 1.8, in cycles that do not grow."""
        errors, cycles = [], []
        for size in sizes:
            cells = [size + axis for axis in range(len(grid["upper"]))]
            summary = self.problem({**grid, "cells": cells}, u, parameters=parameters, **tables)
            found = summary["u"]
            errors.append([found["max_error"], *(abs(found["inflow"][key] - flows[key]) for key in flows)])
            cycles.append(summary["cycles"] / max(summary["steps"], 1))
            self.assertLess(abs(found["balance_error"]), 1e-5)
            self.assertEqual(summary["warnings"], [])
        orders = -np.polyfit(np.log(sizes), np.log(errors), 1)[0]
        self.assertGreater(orders.min(), 1.8, errors)
        self.assertLess(cycles[-1], 1.2 * cycles[0] + 2, cycles)

    def test_value_and_flux_surfaces(self):
        value, flux = {"value": WAVE}, {"flux": f"{SLOPE} + 3*({WAVE} - u)"}
        bore = {"where": "r < 0.7"}
        for centring in ("nodes", "cells"):
            for outer, inner in [(value, {"flux": f"-{SLOPE}"}), (flux, value)]:
                with self.subTest(centring=centring, outer=outer):
                    u = {"diffusion": 1, "source": -4, "exact": WAVE}
                    u["boundary"] = {"all": outer, "bore": {**bore, **inner}}
                    grid = {**SQUARE, "domain": "0.4 < r < 1", "centring": centring}
                    self.order(grid, u, {"surface": 4 * math.pi, "bore": -0.64 * math.pi})

    def test_a_ball(self):
        radius = {"r": "sqrt(x^2 + y^2 + z^2)"}
        for wall in ({"value": "x*y"}, {"flux": "-2 + 4*x*y - 2*u"}, {"flux": "-2 + 32*x*y - 30*u"}):
            u = {"diffusion": 1, "source": 6, "exact": "1 - r^2 + x*y", "boundary": {"all": wall}}
            self.order({**CUBE, "domain": "r < 1"}, u, {"surface": -8 * math.pi}, (12, 24, 48), radius)

    def test_graded_and_curved_grids(self):
        graded = {**SQUARE, "domain": "r < 1", "nodes": {"x": "-1.13 + 2.22*(s + 0.1*sin(2*pi*s))"}}
        u = {
            "diffusion": 1,
            "source": -4,
            "exact": WAVE,
            "boundary": {"all": {"flux": f"{SLOPE} + {WAVE} - u"}},
        }
        self.order(graded, u, {"surface": 4 * math.pi})
        ball = {"lower": [0, -1.1], "upper": [1.13, 1.07], "geometry": "cylindrical", "domain": "r < 1"}
        for wall in ({"value": "y"}, {"flux": "-2 + 3*y - 2*u"}):
            u = {"diffusion": 1, "source": 6, "exact": "1 - r^2 + y", "boundary": {"all": wall}}
            self.order(ball, u, {"surface": -8 * math.pi})

    def test_a_body_that_meets_the_walls(self):
        walls = {"y_lower": {"value": 0}, "x_lower": {"value": "pi/2"}}
        u = {"diffusion": 1, "exact": "atan2(y, x)", "boundary": walls}
        self.order({"upper": [1.1, 1.07], "domain": "0.4 < r < 1"}, u, {"x_lower": math.log(2.5)})

    def test_other_laws(self):
        # The error beside a value is at most h^2/4 here. Coarse grids have too few nodes there to reach that.
        sizes = (96, 192, 384, 768)
        for law, flux in [
            ({"diffusion": "1 + u", "source": 2, "exact": "sqrt(2 - r^2) - 1"}, -1),
            ({"potential": "u + u^2/2", "source": 2, "exact": "sqrt(2 - r^2) - 1"}, -1),
            ({"diffusion": "1 + u_x^2 + u_y^2", "source": "4 + 32*r^2", "exact": "1 - r^2"}, -10),
            # Neither is a number outside the body.
            ({"diffusion": "1 + sqrt(1 - r^2)^4", "source": "4 + 4*sqrt(1 - r^2)^2*(1 - 3*r^2)"}, -2),
        ]:
            for wall in ({"value": 0}, {"flux": f"{flux} - u"}):
                with self.subTest(law=law, wall=wall):
                    u = {"exact": "1 - r^2", **law, "boundary": {"all": wall}}
                    self.order({**SQUARE, "domain": "r < 1"}, u, {"surface": 2 * math.pi * flux}, sizes)

    def test_fixed_regions(self):
        fixed = {"core": {"where": "r < 0.4", "value": "log(0.4)"}, "rim": {"where": "r > 1", "value": 0}}
        u = {"diffusion": 1, "exact": "log(min(max(r, 0.4), 1))", "fixed": fixed}
        self.order(SQUARE, u, {"core": -2 * math.pi, "rim": 2 * math.pi})

    def test_in_time(self):
        mode = "exp(-t)*cos(x)"
        flow = -2 * math.exp(-0.5) * 2.764919375  # the integral of cos(x) is 2 pi J1(1)
        for wall in ({"value": mode}, {"flux": "-2*exp(-t)*sin(x)*x/r"}):
            u = {"storage": "2*u", "diffusion": 2, "initial": mode, "exact": mode, "boundary": {"all": wall}}
            time = {"end": 0.5, "tolerance": 1e-8}
            self.order({**SQUARE, "domain": "r < 1"}, u, {"surface": flow}, (24, 48, 96), time=time)


class Bodies(ProblemTest):
    def test_planes_are_exact_wherever_they_lie(self):
        walls = {"surface": {"value": 1}, "far": {"on": "surface", "where": "x > 0.5", "flux": "-4*u"}}
        for cells in ([7], [7, 3], [7, 3, 80]):
            u = {"diffusion": 2, "boundary": walls, "exact": "1 - 2*(x - 0.123)/2.5"}
            found = self.exact(1e-5, None, {"cells": cells, "domain": "0.123 < x < 0.873"}, u)["u"]
            self.assertAlmostEqual(found["inflow"]["far"], -1.6, 4)

    def test_the_surface_is_found_however_its_condition_is_written(self):
        # Secants are misled by a steep, flat or kinked function, or one with no number outside.
        ways = ("exp(900*(r - 1)) < 1", "(r - 1)^5 < 0", "max(r - 1, 1e-6*(r - 1)) < 0", "sqrt(1 - r) > 0")
        for wall in ({"value": "x"}, {"flux": "x - u"}):
            u = {"diffusion": 1, "source": "1 + y", "boundary": {"all": wall}}
            plain = self.problem({**DISC, "domain": "r < 1"}, u, parameters=RADIUS)["u"]
            for domain in (*ways, "floor(r) < 0.5"):
                found = self.problem({**DISC, "domain": domain}, u, parameters=RADIUS)["u"]
                for key in ("min", "max", "integral"):
                    self.assertAlmostEqual(found[key], plain[key], 9, domain)

    def test_layers_in_a_curved_body_need_no_second_look(self):
        # The additions change no value, but hide that the terms are constant between their planes.
        layers = {"diffusion": "if(x < 0.31, 1, 50)", "source": "if(y > 0.2, 3, 0) - u"}
        hidden = {key: f"{law} + 1e-300*{axis}" for (key, law), axis in zip(layers.items(), "xy")}
        for centring in ("nodes", "cells"):
            known, unknown = (
                self.problem({**DISC, "centring": centring}, {**u, "boundary": {"all": {"flux": "-u"}}})["u"]
                for u in (layers, hidden)
            )
            for key in ("min", "max", "integral"):
                self.assertAlmostEqual(known[key], unknown[key], 7)

    def test_a_fin_between_two_coarse_nodes(self):
        # Both then have the same basis function, and the coarsest matrix is singular.
        u = {"diffusion": 1, "exact": "x - 2*y", "boundary": {"all": {"value": "x - 2*y"}}}
        for cells in ([37, 35], [43, 130], [72, 70], [87, 34], [156, 145]):
            self.exact(1e-6, 12, {"cells": cells, "domain": "y < 0.3 or (sin(20*x) > 0 and y < 0.87)"}, u)

    def test_slivers_cost_neither_cycles_nor_steps(self):
        work = []
        for width in (0.5, 1e-3, 1e-9):
            grid = {"cells": [32, 32], "domain": f"x + y < 1 + {width}/32"}
            for wall in ({"value": 0}, {"flux": "-5*u"}):
                u = {"diffusion": 1, "source": "1 + x", "boundary": {"surface": wall}}
                work.append(
                    [self.problem(grid, u)["cycles"], self.problem(grid, u, time={"end": 1})["steps"]]
                )
        work = np.reshape(work, (3, 4))
        self.assertTrue(np.all(work <= 1.2 * work[0] + 1), work)

    def test_a_stiff_flux_is_as_good_as_a_value(self):
        u = {"diffusion": 1, "source": 4, "exact": "1 - x^2 - y^2", "boundary": {"all": {"flux": "-1e9*u"}}}
        self.exact(8e-3, 15, DISC, u)

    def test_pieces_that_are_cut_off_keep_their_level(self):
        left = {"left": {"where": "x < 1", "value": 5}}
        output = {"probes": [[0.5, 0.5], [1.5, 0.5], [1, 0.5]]}
        for law, level in [
            ({"initial": 2}, 2),
            ({"initial": "x"}, 1.5),
            ({"diffusion": "1 + u", "initial": "x"}, 1.5),
        ]:
            found = self.problem(TWO_DISCS, {"diffusion": 1, "boundary": left, **law}, output=output)["u"]
            np.testing.assert_allclose(found["probes"][:2], [5, level], atol=1e-5)
            self.assertIsNone(found["probes"][2])
            self.assertEqual(found["cut_off_pieces"], 1)
        self.fails(["no steady state"], TWO_DISCS, {"diffusion": 1, "source": 1, "boundary": left})
        losing = {"diffusion": 1, "source": "1 - u", "boundary": left}
        self.assertEqual(self.problem(TWO_DISCS, losing)["u"]["cut_off_pieces"], 0)

    def test_pieces_that_only_a_weak_sink_holds(self):
        # Each piece ends nearly level, where its sink balances its source.
        grid = {"cells": [113, 94], "domain": "sin(26.084*x)*cos(8.277*y) < -0.099"}
        for diffusion in ("1 + u", "1 + u^2", "(1 + u^2)*if(y < 0.27, 3, 1)"):
            summary = self.problem(grid, {"diffusion": diffusion, "source": "if(y > 0.4, 2, 0) - 0.01*u"})
            self.assertAlmostEqual(summary["u"]["max"], 200, 4)
            self.assertLess(abs(summary["u"]["balance_error"]), 1e-6)
            self.assertLess(summary["cycles"], 150)

    def test_such_pieces_with_many_slivers(self):
        grid = {"cells": [22, 32, 35], "domain": "sin(7.076*x)*cos(17.789*y)*cos(5*z) < -0.1"}
        for diffusion, sink in ((1000, 0.01), ("if(x < 0.4, 1, 50)", 1e-4), ("1 + u", 0.01)):
            source = f"{sink}*(if(y > 0.4, 200, 3) - u)"
            summary = self.problem(grid, {"diffusion": diffusion, "source": source})
            self.assertAlmostEqual(summary["u"]["max"], 200, 3)
            self.assertAlmostEqual(summary["u"]["min"], 3, 3)
            self.assertLess(summary["cycles"], 200)

    def test_an_insulated_body_needs_sources_that_balance(self):
        u = {"diffusion": 1, "source": 4, "initial": 0.5, "exact": "1 - x^2 - y^2"}
        self.exact(2e-3, None, DISC, {**u, "boundary": {"all": {"flux": -2}}})
        self.fails(["no steady state"], DISC, {**u, "boundary": {"all": {"flux": -1.9}}})

    def test_a_system(self):
        u = {"diffusion": 1, "source": "4 + 5*(v - 2*u)", "boundary": {"all": {"flux": "-2 + v - u"}}}
        v = {"diffusion": 1, "source": "8 - 5*(v - 2*u)", "boundary": {"all": {"value": 0}}}
        fields = {"u": {**u, "exact": "1 - x^2 - y^2"}, "v": {**v, "exact": "2*(1 - x^2 - y^2)"}}
        self.exact(3e-3, 20, DISC, fields=fields)

    def test_bounds_and_singular_laws_end_at_the_surface(self):
        u = {"diffusion": "300/u", "minimum": 200, "initial": 300, "boundary": {"all": {"flux": "400 - u"}}}
        found = self.problem(DISC, u, time={"end": 20})["u"]
        np.testing.assert_allclose([found["min"], found["max"], found["rms"]], 400, atol=1e-2)

    def test_a_body_takes_at_most_half_as_much_memory_again(self):
        walls = {"all": {"flux": "-u"}, "lid": {"where": "y > 0.9", "value": 0}}
        walls["foot"] = {"where": "y < 0.2", "flux": 1}
        u = toml({"diffusion": 1, "source": "x", "boundary": walls})
        for cells, domain in [
            ([128] * 3, "x^2 + y^2 + z^2 < 1"),
            ([128] * 3, "sin(12*x)*cos(12*y) + sin(12*y)*cos(12*z) + sin(12*z)*cos(12*x) < 0.3"),
            ([512] * 2, "x^2 + y^2 < 1"),
        ]:
            text = f"grid.cells = {cells}\nfields.u = {u}"
            box = self.write(f"grid.cells = {cells}\nfields.u = {{diffusion = 1, source = 'x'}}", "box.toml")
            plain = self.summary("plan", box, "--set=solver.hierarchy=light")
            body = self.summary("plan", self.write(text), f"--set=grid.domain={domain}")
            self.assertLess(body["arena_bytes"], 1.5 * plain["arena_bytes"], domain)

    def test_a_list_of_the_surface_gives_what_slots_at_every_node_do(self):
        top = {"top": {"on": "surface", "where": "y > 0.52", "flux": "2 + x"}}
        fields = {n: {"diffusion": 1, "boundary": {"surface": {"flux": f"-{n}"}, **top}} for n in "uv"}
        grid = {"cells": [300, 40], "domain": "abs(x - 0.5) < 0.303 and 0.1 + 0.1*x^2 < y < 0.533"}
        listed, slots = (self.problem({**grid, **more}, fields=fields) for more in ({}, GRADED))
        self.assertLess(shape_bytes(listed), 0.8 * shape_bytes(slots))
        for name in "uv":
            self.assertAlmostEqual(listed[name]["inflow"]["top"], 2.5 * 0.606 + 5 * 0.013, 5)
            for key in ("min", "max", "integral"):
                self.assertAlmostEqual(listed[name][key], slots[name][key], 6)

    def test_a_repeated_shape_does_not_hide_from_the_survey(self):
        for holes in (23, 24, 46, 48):
            domain = f"cos(2*pi*{holes}*x) + cos(2*pi*{holes}*y) < 1.2"
            u = {"diffusion": 1, "source": 1, "boundary": {"surface": {"flux": "-u"}}}
            found = self.problem({"cells": [480, 480], "domain": domain}, u)["u"]
            self.assertLess(abs(found["balance_error"]), 1e-5)


class Voxels(ProblemTest):
    def test_the_result_is_that_of_the_cell_centred_scheme(self):
        random = np.random.RandomState(1)
        k = np.where(random.rand(9, 8, 7) < 0.7, np.exp(random.randn(9, 8, 7)), np.nan)
        np.save(self.folder / "k.npy", k)
        width = np.array([1 / 9, 1 / 8, 1 / 7])
        conductance = width.prod() / width**2
        number = np.arange(k.size).reshape(k.shape)
        matrix, load = 1e-14 * np.eye(k.size), np.zeros(k.size)
        for cell in zip(*np.nonzero(k > 0)):
            for axis in range(3):
                other = tuple(np.add(cell, np.eye(3, dtype=int)[axis]))
                if other[axis] < k.shape[axis] and k[other] > 0:
                    pair = [number[cell], number[other]]
                    series = 2 * conductance[axis] / (1 / k[cell] + 1 / k[other])
                    matrix[np.ix_(pair, pair)] += series * np.array([[1, -1], [-1, 1]])
            matrix[number[cell], number[cell]] += 2 * conductance[0] * k[cell] * (cell[0] in (0, 8))
            load[number[cell]] = 2 * conductance[0] * k[cell] * (cell[0] == 0)
        expected = np.where(k > 0, np.linalg.solve(matrix, load).reshape(k.shape), np.nan)
        self.problem(
            {"cells": [9, 8, 7], "centring": "cells", "domain": "k"},
            {"diffusion": "k", "boundary": ends("x", 1, 0)},
            maps={"k": {"file": "k.npy"}},
            output={"file": "u.npy"},
        )
        np.testing.assert_allclose(np.load(self.folder / "u.npy"), expected, atol=1e-6)

    def test_the_surface_is_the_faces_of_the_voxels(self):
        np.save(self.folder / "k.npy", np.array([[1, 1, 0], [1, 0, 0], [1, 0, 0], [1, 1, 1]], dtype=bool))
        found = self.problem(
            {"cells": [4, 3], "upper": [4, 3], "centring": "cells", "domain": "k"},
            {"diffusion": 1, "boundary": {"surface": {"flux": 1}, "x_lower": {"value": 0}}},
            maps={"k": {"file": "k.npy"}},
        )["u"]
        self.assertAlmostEqual(found["inflow"]["surface"], 6)
        self.assertAlmostEqual(found["inflow"]["x_lower"], -6, 6)


class Regions(ProblemTest):
    def test_a_later_patch_overrides_an_earlier_one_and_the_wall(self):
        walls = {
            "all": {"flux": 1},
            "y_upper": {"value": 0},
            "wide": {"on": "x_lower", "where": "0.11 < y < 0.83", "flux": 10},
            "narrow": {"where": "0.3 < y < 0.47", "flux": 100},
        }
        for centring in ("nodes", "cells"):
            found = self.problem(
                {"cells": [9, 7], "centring": centring}, {"diffusion": 1, "boundary": walls}
            )["u"]
            expected = {
                "x_lower": 0.28,
                "x_upper": 0.83,
                "y_lower": 1,
                "wide": 5.5,
                "narrow": 34,
                "y_upper": -41.61,
            }
            for key, flow in expected.items():
                self.assertAlmostEqual(found["inflow"][key], flow, 5, key)

    def test_a_patch_splits_the_face_of_a_cell(self):
        walls = {"x_lower": {"flux": 1}, "x_upper": {"value": 0}}
        walls["hot"] = {"on": "x_lower", "where": "y < 0.33", "flux": 5}
        for cells in ([8, 8], [8, 50], [5, 6, 7]):
            found = self.problem({"cells": cells, "centring": "cells"}, {"diffusion": 1, "boundary": walls})
            for key, flow in {"x_lower": 0.67, "hot": 1.65, "x_upper": -2.32}.items():
                self.assertAlmostEqual(found["u"]["inflow"][key], flow, 6)

    def test_a_patch_with_a_value(self):
        walls = {"inlet": {"on": "x_lower", "where": "y <= 0.5", "value": 1}, "x_upper": {"value": 0}}
        found = self.problem([256, 256], {"diffusion": 1, "boundary": walls})["u"]
        self.assertAlmostEqual(found["inflow"]["inlet"], 0.8196, delta=0.003)  # by conformal mapping
        self.assertEqual(found["inflow"]["x_lower"], 0)

    def test_sources_keep_their_total_on_any_grid(self):
        sources = {
            "point": {"at": [0.31, 0.52], "total": "2*t"},
            "speck": {"where": "(x - 0.613)^2 + (y - 0.207)^2 < 1e-8", "total": 10},
            "rim": {"where": "x > 0.8", "total": "1000*(0.5 < t < 0.6)"},
        }
        for grid in ({"cells": [5, 4]}, {"cells": [11, 9], "geometry": "cylindrical"}, DISC):
            found = self.problem(grid, {"diffusion": 1, "sources": sources}, time={"end": 1})["u"]
            self.assertAlmostEqual(found["integral"], 111, 3)
            self.assertAlmostEqual(found["net_source"], 12, 9)

    def test_a_point_source_lies_where_it_is_put(self):
        u = {"diffusion": 1, "sources": {"well": {"at": [0.237], "total": 1}}, "boundary": ends("x", 0, 0)}
        self.assertAlmostEqual(self.problem([10], u)["u"]["inflow"]["x_upper"], -0.237, 9)


class Refusals(ProblemTest):
    def refused(self, words, grid, u, **tables):
        message = self.problem(grid, {"diffusion": 1, **u}, status="bad_input", **tables)["message"]
        for word in words:
            self.assertIn(word, message)

    def test_what_is_empty_or_outside(self):
        self.refused(["domain is empty"], {**DISC, "domain": "x > 5"}, {})
        for grid in (DISC, {"cells": [8, 8]}):
            for kind in ("value", "flux"):
                self.refused(["'hot'", "nothing"], grid, {"boundary": {"hot": {"where": "x > 5", kind: 1}}})
            self.refused(["'lake'", "nothing"], grid, {"fixed": {"lake": {"where": "x > 5", "value": 1}}})
            self.refused(["'chip'", "nothing"], grid, {"sources": {"chip": {"where": "x > 5", "total": 1}}})
            self.refused(
                ["'well'", "outside the box"], grid, {"sources": {"well": {"at": [5, 0], "total": 1}}}
            )
        self.refused(
            ["'well'", "outside the domain"], DISC, {"sources": {"well": {"at": [0.8, 0.8], "total": 1}}}
        )

    def test_bad_keys(self):
        self.refused(["grid.domain", "time"], {**DISC, "domain": "x < t"}, {})
        self.refused(["grid.domain", "fields"], {**DISC, "domain": "u < 1"}, {})
        self.refused(["no surface"], [8], {"boundary": {"surface": {"value": 0}}})
        self.refused(["'surface'?"], DISC, {"boundary": {"surfase": {"value": 0}}})
        self.refused(["name of its own"], DISC, {"boundary": {"x_lower": {"where": "y < 0", "value": 0}}})
        self.refused(
            ["no z axis"], DISC, {"boundary": {"a": {"where": "y < 0", "on": "z_lower", "value": 0}}}
        )
        self.refused(["one number"], DISC, {"sources": {"a": {"at": [0, 0], "total": "x"}}})
        same = {"a": {"where": "y < 0", "value": 0}}
        self.refused(["same name"], DISC, {"boundary": same, "fixed": same})

    def test_methods_that_take_no_shape_name_one_that_does(self):
        step = {"end": 1, "step": 0.5}
        for method in ("fas", "chebyshev", "richardson", "adi", "waveform", "parabolic", "space-time"):
            self.refused([method, "a domain", "newton"], DISC, {}, solver={"method": method}, time=step)
        self.refused(["rkc", "newton"], DISC, {}, time={**step, "scheme": "rkc"})
        self.refused(["order 4", "a drift"], [8], {"drift": [1]}, solver={"order": 4})
        for hierarchy in ("geometric", "ilu"):
            self.refused([hierarchy, "light"], DISC, {}, solver={"hierarchy": hierarchy})

    def test_a_budget_keeps_to_methods_that_do(self):
        summary = self.problem(DISC, {"diffusion": "1 + u"}, time={"end": 1})
        for candidate in summary["candidates"]:
            self.assertRegex(candidate["name"], "^newton(?!.*geometric)")

    def test_a_surface_that_outgrows_its_plan(self):
        # Pores everywhere but on the lines that the survey follows.
        solid = np.random.default_rng(1).random((240, 240)) < 0.8
        lines = (10 * (np.arange(24) + (0.5 + np.arange(24) * (5**0.5 - 1) / 2) % 1)).astype(int)
        solid[lines] = solid[:, lines] = solid[lines - 1] = solid[:, lines - 1] = True
        np.save(self.folder / "k.npy", solid)
        grid = {"cells": [240, 240], "centring": "cells", "domain": "k"}
        u, maps = {"boundary": {"surface": {"flux": "1 - u"}}}, {"k": {"file": "k.npy"}}
        self.refused(["surface", "outgrown", "grid.nodes"], grid, u, maps=maps)
        found = self.problem({**grid, "nodes": {"x": "s"}}, {"diffusion": 1, **u}, maps=maps)
        self.assertAlmostEqual(found["u"]["min"], 1, 5)

    def test_parts_finer_than_the_grid_are_warned_of(self):
        grid = {"cells": [16, 16], "domain": "x < 0.2 or abs(y - x) < 0.005"}
        self.assertIn("finer than the grid", " ".join(self.problem(grid, {"diffusion": 1})["warnings"]))

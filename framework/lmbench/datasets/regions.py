"""The road graphs of the 9th DIMACS Implementation Challenge, from US Census TIGER/Line data."""

from typing import NamedTuple


class Region(NamedTuple):
    """A region, with the size in bytes and the SHA-256 of each of its three downloads."""

    code: str
    title: str
    vertices: int
    arcs: int
    times: tuple[int, str]
    lengths: tuple[int, str]
    coordinates: tuple[int, str]


# fmt: off
REGIONS = (
    Region(
        "NY", "New York City", 264_346, 733_846,
        (3_767_743, "de902573142dbf12c42b065d9a6a679e4794372eb91d2748ee78089720377156"),
        (3_667_907, "7b2446c7ffe6179efbc42af6812448e8cb782f12968ca2bb1d50d979343056d4"),
        (2_058_598, "02547a628742164e02bd73f59e33a65d23dfac8fc54c09275c8b9169c38eafdf"),
    ),
    Region(
        "BAY", "San Francisco Bay Area", 321_270, 800_172,
        (4_237_427, "85d597078d13907e60ff826d8c7fe0b18ca4c690d003751e27e30ee4011091c3"),
        (4_130_672, "630c4a96869b3ecdd631ceb0f63923fb954ee4c7c26d983863612e2c4442462e"),
        (2_581_007, "67330855e3082dae03609f5b3012fe13ad2d982139d79c3040e77dad55ffd338"),
    ),
    Region(
        "COL", "Colorado", 435_666, 1_057_066,
        (5_899_887, "0369412263d1939a1f3c142fd9dda691253fc67591ab7f0ec017a54f4535cf48"),
        (5_753_354, "638bb7412a943b95d0a39211fa741c9c54a8a55a3992281175f950b08a983543"),
        (3_963_158, "6a88edbeaf55aa0b0f82daa528e9a3ca91c1beb16f6a3970d7908a49ab013a7f"),
    ),
    Region(
        "FLA", "Florida", 1_070_376, 2_712_798,
        (14_807_799, "a316684184e78276c40828cdb2b5c098b315a9eb2f71a8f02e6220973af87658"),
        (14_448_759, "a42e4e71e3d46eaf9a1d33270aa69d52207b75521525774bde1ac4c8fe804d47"),
        (9_062_784, "d81d48c37a02b7e92bc658de0c8c6b18bb81f8ce381f9ed5665b4f6d0cded131"),
    ),
    Region(
        "NW", "Northwest USA", 1_207_945, 2_840_208,
        (16_335_658, "2136d05b33374ede4b6d8b6bb48e5bb8152eb4ff39b45c9660cda4cd605c6399"),
        (15_932_705, "aa529ed44349bcdafe6e7b16d47f896884beeb9db49701f221a05cfec7896cbc"),
        (11_293_224, "b09cc1ba1458325543a73b5909d162be43cf01e79f3f99b94cabc1bd8e7b5c4c"),
    ),
    Region(
        "NE", "Northeast USA", 1_524_453, 3_897_636,
        (22_256_415, "30337675d9c63fe2fc809bfa7afe3708d581467c3243a76e8d44a522e0c96b47"),
        (21_755_467, "edd4f51db01345f44d8972a8c372b6baaa5b2026182dd95668572035db55471e"),
        (13_303_203, "f6e08653728f52626641dffc8274f36221106f7e154054e09327cdc19a3e73b3"),
    ),
    Region(
        "CAL", "California and Nevada", 1_890_815, 4_657_742,
        (27_544_887, "5233b9eb63563440afdb07f34b6c9355f643321ea3e43439455f2f85dc3c35bc"),
        (26_974_023, "bb79eba9185ae399f2d885c4d71ca7e42d39787d9eee66b9bf579e5d747f0d76"),
        (17_195_534, "75b13daffc71efc1baf41c7276218c323f29f3d2237da8688e261a1bf9606fe4"),
    ),
    Region(
        "LKS", "Great Lakes", 2_758_119, 6_885_658,
        (41_088_084, "c558a091c0eb0f710892aa61b0707eecffe0eb011d750f99dd05ab55b5d03bde"),
        (40_257_451, "72c203400c5bc0e7e87ff0a6081048f8dc5bb472c696fad2e880ce2cc976d2b4"),
        (25_493_420, "dc43a4191c48a197f79ec2b6d9b6ecfec03097d6a32a94607b45d0455246d2f4"),
    ),
    Region(
        "E", "Eastern USA", 3_598_623, 8_778_114,
        (52_767_789, "9d8e64a6c793cfbcd27456631d10974fda5a3c8b3bd3ef2f230f42748c3ac1ff"),
        (51_710_551, "d2e59a82ec5892491d4bfe1e30b0fd3344ae5864e783eb225a843bc5368fe17d"),
        (33_386_839, "b85c36a7a399952fc5265a1195a8df6e6d5f6fa2443b7387eee1cdb2548e1533"),
    ),
    Region(
        "W", "Western USA", 6_262_104, 15_248_146,
        (92_451_633, "9a4d7e6dd32d6c011c186fb48b674e3c085f69a37d19ace293941eeb5b5692a4"),
        (90_580_736, "aeb7d846467dac4945b760c9d6a30fff46a743fb71c9d1256dfb97da471fb42d"),
        (60_272_281, "1f6e0974e5498573c793cdb81507e0ecaf992575350ee97349493537f2505e11"),
    ),
    Region(
        "CTR", "Central USA", 14_081_816, 34_292_496,
        (207_873_899, "4155606abbbf563a989fd06b2cb3aa11a0abb83f91d92eb67ad837c335deced1"),
        (204_599_279, "d6258a198e3fad10492c4cae72150bf26387ae123734348d19586c77d97e6e41"),
        (145_471_697, "56e859e4a59df9a8359343d1d739c15bfdd0707916d4accc6fc3495bc885e816"),
    ),
    Region(
        "USA", "Full USA", 23_947_347, 58_333_344,
        (358_091_759, "95ad9c3e5b1ca592c8b7f85726aad5a00412631b8bbb7290e3d65648abf1d867"),
        (351_265_214, "2b220d87d32171032d6afe6120c5ee05a5f7f82e36fc192b5108c281cb10a694"),
        (228_875_218, "2a25ecdb10e1ff9fcc93562ecebe237b2cafbb478f5ded5d95af921ddfff8761"),
    ),
)
# fmt: on

# Manual pages, installation and packages. `make dist` and `make deb` write to OUT.

PREFIX ?= /usr/local
OUT ?= $(BUILD)
VERSION := $(shell sed -n 's/.*BMI_VERSION "\(.*\)"/\1/p' schema/version.h)
# In a source archive, every file has the time of the last commit.
DATE = $(shell date -u $(if $(SOURCE_DATE_EPOCH),-d @$(SOURCE_DATE_EPOCH),-r schema/version.h) +%F)
MAN_PAGES := $(patsubst contrib/man/%.in,$(BUILD)/man/%,$(wildcard contrib/man/*.in))
INSTALLER = BUILD='$(BUILD)' PREFIX='$(PREFIX)' DESTDIR='$(DESTDIR)' contrib/package/install

.PHONY: install uninstall dist deb

# With these in `all`, `sudo make install` leaves no file of root's in the build folder.
all: $(MAN_PAGES)

$(BUILD)/man/commands: $(BUILD)/obj/contrib/man/commands.o $(BUILD)/libbmi.a
	$(call step,link) $(LINK) $^ -o $@

$(BUILD)/man/commands.roff: $(BUILD)/man/commands
	$(call step,man) $< >$@

$(BUILD)/man/%.1: contrib/man/%.1.in $(BUILD)/man/commands.roff schema/version.h
	$(call step,man) sed -e 's/@VERSION@/$(VERSION)/' -e 's/@DATE@/$(DATE)/' \
	  -e '/^@COMMANDS@$$/{r $(BUILD)/man/commands.roff' -e 'd}' $< >$@

# Root builds what is missing as the owner of the build folder, who could not replace root's files.
BUILDER = $(shell [ "$$(id -u)" != 0 ] || stat -L -c '--reuid=%u --regid=%g' \
	$(firstword $(wildcard $(BUILD) $(dir $(BUILD))) /) | grep -v -e '--reuid=0 ')

ifneq ($(and $(filter install,$(MAKECMDGOALS)),$(if $(word 2,$(MAKECMDGOALS)),,alone),$(BUILDER)),)
install:
	@setpriv $(BUILDER) --clear-groups $(MAKE) all || $(MAKE) all
	@$(INSTALLER) install
else
install: all
	@$(INSTALLER) install
endif

uninstall:
	@$(INSTALLER) uninstall

dist:
	@test -e .git || { echo 'make dist needs a git checkout.' >&2; exit 1; }
	@mkdir -p '$(OUT)'
	@git diff --quiet HEAD || echo 'The archive holds the last commit, without the changes since.'
	git archive --prefix=bmid-$(VERSION)/ -o '$(OUT)/bmid-$(VERSION).tar.gz' HEAD

deb: all
	@BUILD='$(BUILD)' contrib/package/deb $(VERSION) '$(OUT)'
